"""`longshadow app`: start Streamlit on the dashboard, in a process of its own."""

import json
import os
import socket
import subprocess
import sys
import tomllib
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

from longshadow.base.errors import InputError
from longshadow.calibration.sample import SAMPLE
from longshadow.cli.output import say
from longshadow.data.recognition import open_files

_LOOPBACK = ("127.0.0.1", "localhost", "::1")


def app(
    data: Annotated[
        list[str] | None, Option(metavar="PATH", help="Files or folders to offer on Your data.")
    ] = None,
    host: Annotated[str, Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, Option(min=1, max=65535, help="The port to listen on.")] = 8501,
    workspace: Annotated[
        str | None, Option(metavar="DIR", help="Where shared fits and books are kept.")
    ] = None,
) -> None:
    """Open the dashboard."""
    # glibc otherwise gives each of Streamlit's threads a heap of its own, and each heap keeps
    # the memory that the caches have let go.
    environment = {"MALLOC_ARENA_MAX": "2", **os.environ}
    if data:
        if data != [SAMPLE]:
            open_files(data)
        environment["LONGSHADOW_DATA"] = json.dumps(data)
    if workspace:
        if Path(workspace).is_file():
            raise InputError(f"--workspace {workspace} is a file. Name a folder.")
        environment["LONGSHADOW_WORKSPACE"] = str(Path(workspace).resolve())
    _check_address(host, port)
    if host not in _LOOPBACK:
        say(f"Note: anyone who can reach {host}:{port} can use the app, unless sign-in is set up.")
    script, config = _locate()
    settings = dict(_flattened(tomllib.loads(config.read_text("utf-8"))))
    settings |= {"server.address": host, "server.port": port}
    command = [sys.executable, "-m", "streamlit", "run", str(script)]
    command += [f"--{name}={value}" for name, value in settings.items()]
    if os.name == "posix":
        os.execve(sys.executable, command, environment)
    raise Exit(subprocess.call(command, env=environment))


def _locate() -> tuple[Path, Path]:
    """The app script and its settings: inside an installed wheel, or else in the checkout."""
    spec = find_spec("longshadow_app")
    package = Path(spec.origin if spec and spec.origin else "").parent
    if (package / "site").is_dir():
        return package / "site/app.py", package / "site/.streamlit/config.toml"
    return package.parent / "app.py", package.parent.parent / ".streamlit/config.toml"


def _flattened(settings: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, object]]:
    """Settings as flags, so that they hold whichever folder the command is run from."""
    for name, value in settings.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def _check_address(host: str, port: int) -> None:
    try:
        socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        ).close()
    except (OSError, UnicodeError, TypeError) as error:
        code = getattr(error, "errno", None) or 0
        reason = os.strerror(code) if code > 0 else "no such address"
        raise InputError(
            f"Cannot listen on {host}, port {port}: {reason}. Choose another --port or --host."
        ) from None
