"""The engine against plain NumPy, and against the bare cost of its exponentials."""

from collections.abc import Iterator

import numpy as np

import longshadow as ls
from benchmarks.measure import Row, forget, seconds, speed_up, timed
from harness import plain

_PATHS = 100_000


def simulation() -> Iterator[Row]:
    calibration = ls.load_calibration("us-male")

    def cold(repeat: int) -> None:
        forget()
        ls.simulate(calibration, paths=_PATHS).summary()

    def moved(repeat: int) -> None:
        pandemics = ls.Pandemics(probability=0.02 + repeat / 10_000, severity=1.1)
        ls.simulate(calibration, ls.Scenario(pandemics=pandemics), paths=_PATHS).summary()

    baseline = timed(lambda repeat: plain.simulate(calibration, _PATHS, repeat), 3)
    yield speed_up("100,000 paths, cold", timed(cold, 9), "plain float64 NumPy", baseline, 5)
    ours, work = timed(moved, 21), "100,000 paths after a slider move"
    yield speed_up(work, ours, "plain float64 NumPy", baseline, 15)
    numbers = np.random.default_rng(0).standard_normal(_PATHS * 60 * 6, np.float32)
    bare = timed(lambda _: np.exp(numbers), 9)
    name = f"`np.exp` of 36 million float32: {seconds(bare)}"
    yield Row(
        work, seconds(ours), name, f"{ours / bare:.1f}× the time", "within 3×", ours <= 3 * bare
    )
