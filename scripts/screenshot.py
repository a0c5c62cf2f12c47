"""Redraw the README's picture: `make screenshot`."""

from pathlib import Path

from harness import browser as drive

if __name__ == "__main__":
    port = drive.free_port()
    with drive.serve([*drive.APP, "--port", str(port)], port), drive.chromium() as browser:
        page = drive.visit(
            browser, f"http://127.0.0.1:{port}/what-if?scenario=catastrophe", 1366, 840
        )
        page.get_by_role("tab", name="Transitory").click()
        page.mouse.move(700, 20)
        drive.settle(page)
        page.screenshot(path=Path(__file__).parents[1] / "assets" / "what-if.png")
