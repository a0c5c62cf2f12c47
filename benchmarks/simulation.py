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

    numbers = np.random.default_rng(0).standard_normal(_PATHS * 60 * 6, np.float32)
    rounds: list[tuple[float, ...]] = []
    # In turns, so that a slow spell on a shared machine falls on both sides.
    for _ in range(5):
        slow = timed(lambda _: plain.simulate(calibration, _PATHS, 0), 1)
        first = timed(cold, 3)
        later = timed(lambda repeat: moved(7 * len(rounds) + repeat), 7)
        rounds.append((slow, first, later, timed(lambda _: np.exp(numbers), 3)))
    baseline, first, ours, bare = np.median(rounds, axis=0).tolist()
    yield speed_up("100,000 paths, cold", first, "plain float64 NumPy", baseline, 5)
    work = "100,000 paths after a slider move"
    yield speed_up(work, ours, "plain float64 NumPy", baseline, 15)
    name = f"`np.exp` of 36 million float32: {seconds(bare)}"
    yield Row(
        work, seconds(ours), name, f"{ours / bare:.1f}× the time", "within 3×", ours <= 3 * bare
    )
