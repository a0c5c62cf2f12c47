"""The dashboard in a real browser: one person's wait, and ten people at once. All on loopback."""

import random
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import psutil
from playwright.sync_api import Page

import longshadow as ls
from benchmarks.measure import ROOT, Row, seconds
from harness import browser as drive
from longshadow_app import links

_PEOPLE, _SECONDS = 10, 120

# From the mouse button's release until Plotly has drawn the new curves and the frame is out.
_WATCH = """() => { window.waited = new Promise(done => {
    const curves = () => JSON.stringify(document.querySelector('.js-plotly-plot')?.calcdata?.map(
        trace => trace.map(point => point.y)));
    const before = curves();
    addEventListener('pointerup', event => {
        const look = () => curves() && curves() !== before
            ? setTimeout(() => done(performance.now() - event.timeStamp)) : requestAnimationFrame(look);
        look();
    }, {once: true, capture: true});
}); }"""


def _drag(page: Page, pixels: int) -> float:
    thumb = (
        page.get_by_test_id("stSlider")
        .filter(has_text="Severity")
        .get_by_test_id("stSliderThumbValue")
    )
    box = thumb.locator("..").bounding_box()
    if box is None:
        raise RuntimeError("The severity slider is not on the page")
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.evaluate(_WATCH)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + pixels, y)
    page.mouse.up()
    waited = float(page.evaluate("window.waited")) / 1000
    drive.settle(page)
    return waited


def _wait_after_a_move(command: list[str], port: int, address: str) -> float:
    with (
        tempfile.TemporaryDirectory() as folder,
        drive.serve(command, port, Path(folder)),
        drive.chromium() as browser,
    ):
        page = drive.visit(browser, f"http://127.0.0.1:{port}/{address}")
        return statistics.median([_drag(page, 14) for _ in range(12)][1:])


def slider() -> Iterator[Row]:
    port = drive.free_port()
    ours = _wait_after_a_move([*drive.APP, "--port", str(port)], port, "what-if")
    script = [sys.executable, "-m", "streamlit", "run", str(ROOT / "benchmarks" / "static_page.py")]
    flags = [
        f"--server.port={port}",
        "--server.address=127.0.0.1",
        "--browser.gatherUsageStats=false",
    ]
    static = _wait_after_a_move(script + flags, port, "")
    yield Row(
        "Slider released to chart redrawn, 100,000 paths", seconds(ours),
        f"one slider and one small chart: {seconds(static)}", f"{ours - static:.2f} s more",
        "0.3 s more", ours - static <= 0.3,
    )  # fmt: skip


def _is_right(page: Page, seed: int) -> bool:
    """Whether the page shows what the library gives for this person's own seed and sliders."""
    choices = links.decode(dict(parse_qsl(urlsplit(page.url).query)))[0]
    shown = float(drive.slider(page, "Severity").input_value())
    valuation = ls.simulate(f"us-{choices.sex}", choices.scenario, seed=seed)
    expected = [
        text
        for name in ("Mean", "SD", "CTE 95%")
        for text, _ in ls.charts.risk_table(valuation).column(name)
    ]
    cells = drive.risk_table(page).replace("±", " ").split()
    return shown == choices.scenario.pandemics.severity and all(text in cells for text in expected)


def team() -> Iterator[Row]:
    port, rng = drive.free_port(), random.Random(0)
    with (
        tempfile.TemporaryDirectory() as folder,
        drive.serve([*drive.APP, "--port", str(port)], port, Path(folder)) as server,
        drive.chromium() as browser,
    ):
        # Each person has a seed of their own, so nobody gains from another's cache.
        url = f"http://127.0.0.1:{port}/what-if?sex="
        pages = [
            drive.visit(browser, f"{url}{['male', 'female'][i % 2]}&seed={i}")
            for i in range(_PEOPLE)
        ]
        started, moves, errors, memory = time.monotonic(), 0, 0, []
        while time.monotonic() - started < _SECONDS:
            for page in pages:
                drive.slider(page, rng.choice(["Severity", "Yearly chance of a pandemic"])).focus()
                page.keyboard.press(rng.choice(["ArrowRight", "ArrowRight", "ArrowLeft"]))
                errors += len(drive.errors(page))
                moves += 1
                memory.append(psutil.Process(server.pid).memory_info().rss / 2**20)
        for page in pages:
            drive.settle(page)
        right = sum(_is_right(page, seed) for seed, page in enumerate(pages))
    thirds = [max(memory[i * len(memory) // 3 : (i + 1) * len(memory) // 3]) for i in range(3)]
    yield Row(
        f"{_PEOPLE} browsers moving sliders for two minutes",
        f"{moves} moves, {errors} errors, {right} of {_PEOPLE} right at the end", "",
        "peak server memory by third: " + ", ".join(f"{size:,.0f}" for size in thirds) + " MB",
        "no errors, level under 2 GB",
        not errors and right == _PEOPLE and thirds[2] < min(2000, 1.1 * thirds[1]),
    )  # fmt: skip
