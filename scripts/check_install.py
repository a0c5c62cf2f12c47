"""Install from a built wheel and from the git repository into clean environments, and use each."""

import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from harness import browser as drive
from longshadow_app.navigation import PAGES

ROOT = Path(__file__).parents[1]


def _run(*command: str | Path, folder: Path) -> None:
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)


def _expect(condition: object, failure: str) -> None:
    if not condition:
        raise SystemExit(f"The installed app {failure}.")


def _browse(program: Path, folder: Path) -> None:
    theme = tomllib.loads((ROOT / ".streamlit/config.toml").read_text())["theme"]["light"]
    sidebar = "rgb({}, {}, {})".format(*bytes.fromhex(theme["secondaryBackgroundColor"][1:]))
    port = drive.free_port()
    command = [str(program), "app", "--port", str(port), "--workspace", "workspace"]
    with drive.serve(command, port, folder), drive.chromium() as browser:
        page = drive.visit(browser, f"http://127.0.0.1:{port}")
        for title, _ in PAGES.values():
            drive.open_page(page, title)
            colour = page.get_by_test_id("stSidebar").evaluate(
                "e => getComputedStyle(e).backgroundColor"
            )
            logo = page.get_by_test_id("stSidebarLogo").evaluate("image => image.naturalWidth")
            _expect(colour == sidebar and logo, f"lacks its theme or its logo on {title}")
            _expect(not drive.errors(page), f"shows an error on {title}")


def check(requirement: str, folder: Path) -> None:
    folder.mkdir()
    _run(sys.executable, "-m", "venv", "env", folder=folder)
    pip, program = folder / "env/bin/pip", folder / "env/bin/longshadow"
    _run(pip, "install", "--quiet", "-c", ROOT / "constraints.txt", requirement, folder=folder)
    _run(program, "fit", "sample", "--out", "fit.json", folder=folder)
    _run(program, "simulate", "fit.json", "--paths", "2000", folder=folder)
    for name in ("report.html", "report.xlsx"):
        _run(program, "report", "us-male", "--paths", "2000", "--out", name, folder=folder)
    _browse(program, folder)
    print(f"Installed from {folder.name}: the commands ran and all {len(PAGES)} pages opened.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        place = Path(temporary)
        _run(sys.executable, "-m", "build", "--quiet", "--outdir", place, ROOT, folder=place)
        check(str(next(place.glob("*.whl"))), place / "wheel")
        check(f"git+{ROOT.as_uri()}", place / "git")
