import shutil

import pytest

from harness.wonder_stand_in import StandIn
from longshadow.download import download


@pytest.fixture(autouse=True)
def wonder(monkeypatch):
    """Every test here talks to a stand-in on loopback, and never through a proxy."""
    stand_in = StandIn()
    with stand_in as url:
        monkeypatch.setenv("LONGSHADOW_WONDER_URL", url)
        monkeypatch.setenv("LONGSHADOW_WONDER_PAUSE", "0")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield stand_in


@pytest.fixture(scope="session")
def downloaded(tmp_path_factory):
    """The files of one whole download. Not to be changed."""
    with StandIn() as url, pytest.MonkeyPatch.context() as patch:
        patch.setenv("no_proxy", "127.0.0.1")
        return download(tmp_path_factory.mktemp("wonder"), accept_terms=True, url=url, pause=0)


@pytest.fixture
def folder(downloaded, tmp_path):
    """A copy of that download."""
    return shutil.copytree(downloaded[0].parent, tmp_path / "us")
