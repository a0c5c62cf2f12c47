import pytest

from harness import browser as drive


@pytest.fixture(scope="session")
def chromium(require):
    require(drive.CHROMIUM, "Chromium (on PATH, or named by $CHROMIUM)")
    with drive.chromium() as browser:
        yield browser


@pytest.fixture
def browser(chromium):
    yield chromium
    for context in chromium.contexts:
        context.close()


@pytest.fixture(scope="session")
def url(chromium, tmp_path_factory):
    port, folder = drive.free_port(), tmp_path_factory.mktemp("server")
    with drive.serve([*drive.APP, "--port", str(port), "--workspace", "workspace"], port, folder):
        yield f"http://127.0.0.1:{port}"
