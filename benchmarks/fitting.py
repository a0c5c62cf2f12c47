"""The likelihood against dense Cholesky, and the fit against forward differences."""

import time
from collections.abc import Iterator

import numpy as np
from scipy.optimize import minimize

import longshadow as ls
from benchmarks.measure import Row, seconds, speed_up, timed, us_male
from harness import dense, synthetic
from longshadow.base.parallel import serial_blas
from longshadow.base.types import Array
from longshadow.models.likelihood import Likelihood
from longshadow.models.parameters import Layout
from longshadow.models.penalty import penalty
from longshadow.models.search import objective, paper_start


def likelihood() -> Iterator[Row]:
    log_rates, q = us_male().log_rates()[0], ls.load_calibration("us-male").parameters
    structured, patterns = Likelihood(log_rates, "exact"), len(log_rates) + 1
    with serial_blas:
        ours = timed(lambda _: structured.value(q), 101)
    one = timed(lambda i: dense.pattern_log_density(q, log_rates, 10 + 20 * i, "exact"), 3)
    name = f"dense Cholesky, 3 patterns timed and {patterns} extrapolated"
    yield speed_up("Exact log-likelihood, all jump patterns", ours, name, one * patterns, 5000)


def fit() -> Iterator[Row]:
    data = us_male()
    ours, pattern = timed(lambda _: ls.fit(data), 3), data.years.index(2020)
    structured, start = Likelihood(data.log_rates()[0], "conditional"), paper_start(data, pattern)
    layout, calls = Layout.of(start, len(data.causes)), 0

    def cost(vector: Array) -> float:
        nonlocal calls
        calls += 1
        q = layout.unpack(vector)
        return penalty(q)[0] - float(structured.by_pattern(q, [pattern])[pattern])

    with serial_blas, np.errstate(all="ignore"):
        started = time.perf_counter()
        best = minimize(cost, layout.pack(start), method="BFGS").x
        steps = 1e-4 * np.eye(layout.size)
        for i, step in enumerate(steps):  # the Hessian's evaluations, for the standard errors
            for other in steps[: i + 1]:
                cost(best + step + other)
        baseline = time.perf_counter() - started
        whole = timed(lambda _: structured.value(start), 11)
    work = "Fit with standard errors"
    name = f"one BFGS run on forward differences, told the shock year ({calls:,} evaluations)"
    yield speed_up(work, ours, name, baseline, 30)
    name = "the same over all jump patterns, as in the paper (extrapolated)"
    yield speed_up(work, ours, name, calls * whole, 30)
    yield Row(work, seconds(ours), "", "", "about 2 s", ours < 2.2)


def step() -> Iterator[Row]:
    def one_step(causes: int, ages: int) -> float:
        q = synthetic.parameters(causes, ages)
        target = objective(Likelihood(synthetic.log_rates(q, 56, 52), "conditional"), [52], True)
        with serial_blas:
            return timed(lambda _: target(q), 51)

    small, large = one_step(8, 20), one_step(16, 100)
    yield Row(
        "One step of a fit, 1,600 cells", seconds(large), f"160 cells: {seconds(small)}",
        f"{large / small:.1f}× the cost", "about 10×", large / small < 12,
    )  # fmt: skip
