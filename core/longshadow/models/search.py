"""The search for the shock: its year, and the peak of the likelihood that goes with it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from longshadow.base.types import Array, Progress, silent, stage
from longshadow.data.table import MortalityData
from longshadow.models.likelihood import Likelihood
from longshadow.models.optimise import Maximum, Objective, maximise
from longshadow.models.parameters import Parameters
from longshadow.models.penalty import PRIORS, penalised, penalty
from longshadow.models.starting import shock_start, trend_start

CANDIDATES = 5
POINTS_A_PARAMETER = 2
"""The log-likelihood that a shock must gain for each parameter it adds. BIC would reject 2020."""

_FEWEST_CALM_YEARS = 5
_TALL_CURVE = 2.0
_GLARING_RISE, _GLARING_SDS = 0.08, 5
_ROUGH = 0.02  # a tolerance that is enough to compare peaks by


@dataclass(frozen=True)
class Search:
    """The best candidate for a shock year, and the log-likelihood it gains over no shock.

    A `glaring` year counts whatever it gains. In a short series, or for a shock shaped like the
    trend, the fit without a jump swallows the shock by inflating the trend's volatility.
    """

    calm: Maximum
    pattern: int
    best: Maximum
    gain: float
    bar: float
    glaring: bool

    @property
    def found(self) -> bool:
        return self.glaring or self.gain > self.bar


def yearly_rises(data: MortalityData) -> tuple[Array, float]:
    """Each year's death-weighted change in all-cause mortality less the median, and their robust SD."""
    totals = data.all_causes()
    weights = totals.deaths[0, :-1, 0] + 0.5
    rises = np.average(np.diff(totals.log_rates()[0, :, 0], axis=0), axis=1, weights=weights)
    rises -= np.median(rises)
    return rises, float(1.4826 * np.median(np.abs(rises)))


def candidate_years(data: MortalityData) -> list[int]:
    """Indices of the years with the largest rises in all-cause mortality.

    The largest moves in single cells are changes of coding, and the one largest rise can be
    an influenza year, so neither will do.
    """
    return [
        int(step) + 1 for step in np.argsort(-yearly_rises(data)[0], kind="stable")[:CANDIDATES]
    ]


def _glaring_years(data: MortalityData) -> set[int]:
    """Years whose rise is too large to be ordinary; a short series must clear a higher bar."""
    rises, ordinary = yearly_rises(data)
    bar = max(_GLARING_RISE, _GLARING_SDS * (1 + 8 / len(rises)) * ordinary)
    return {int(step) + 1 for step in np.flatnonzero(rises > bar)}


def objective(likelihood: Likelihood, patterns: Sequence[int], with_penalty: bool) -> Objective:
    plain = partial(likelihood.value_and_gradient, patterns=patterns)
    return penalised(plain) if with_penalty else plain


def paper_start(data: MortalityData, pattern: int) -> dict[str, Array]:
    """The paper's starting values: the trend from the years before the shock, then the shock."""
    log_rates = data.log_rates()[0]
    calm = slice(pattern)
    if pattern < _FEWEST_CALM_YEARS:  # too few years before it, so those well after it will serve
        calm = slice(min(pattern + 4, max(0, len(log_rates) - _FEWEST_CALM_YEARS)), None)
    trend = trend_start(data.deaths[0, calm], data.exposure[0, calm], log_rates[calm])
    return shock_start(trend, log_rates, pattern) if pattern < len(log_rates) else trend


def _with_curves(start: Parameters, causes: int | slice, pi_1: Array | float) -> dict[str, Array]:
    """`start` with some causes' curves reset to the penalty's central shape."""
    out = {name: np.array(value) for name, value in start.items()}
    out["pi_1"][causes] = pi_1
    for name in ("alpha", "beta"):
        out[name][causes] = np.exp(PRIORS[name][0])
    return out


def climb(
    target: Objective, start: Parameters, causes: int, progress: Progress = silent
) -> Maximum:
    """The maximum that lies on the same side of zero as the observed excess.

    With few years after a shock, μ and π trade off and the likelihood has several peaks, of
    either sign for each cause's curve. Which one a free search reaches turns on rounding, and
    some explain the pandemic's later years by the trend, inflating σ_η. So the search holds
    the starting signs, climbs from a short and from a tall curve, and lets the better one go.
    """
    if "pi_1" not in start or not start["pi_1"].any():
        return maximise(target, start, causes, progress)
    tall = _with_curves(start, slice(None), _TALL_CURVE * np.sign(start["pi_1"]))
    held = [
        maximise(
            target,
            point,
            causes,
            stage(progress, i * 0.4, (i + 1) * 0.4),
            keep_sign="pi_1",
            tolerance=_ROUGH,
        )
        for i, point in enumerate([start, tall])
    ]
    better = max(held, key=lambda maximum: maximum.value)
    free = maximise(target, better.parameters, causes, stage(progress, 0.8, 1))
    return replace(free, steps=free.steps + sum(maximum.steps for maximum in held))


def highest_peak(target: Objective, best: Maximum, causes: int, progress: Progress) -> Maximum:
    """The best of the peaks reached by turning each cause's curve over, while that gains."""
    untried, steps = list(range(causes)), best.steps
    while untried:
        progress(1 - len(untried) / causes, "Trying other peaks of the likelihood")
        cause = untried.pop(0)
        turned = _with_curves(best.parameters, cause, -np.sign(best.parameters["pi_1"][cause]))
        other = maximise(target, turned, causes)
        steps += other.steps
        if other.value > best.value + 0.01:
            best, untried = other, [c for c in range(causes) if c != cause]
    return replace(best, steps=steps)


def find_shock(
    data: MortalityData,
    candidates: Sequence[int],
    progress: Progress,
    trend: Parameters | None = None,
) -> Search:
    """Screen the candidates at their starting values, and fit the best.

    Always with the conditional form and the penalty: under the exact form a "shock" can soak
    up decades of unexplained trend, and would be found where there is none. Given a `trend`
    that is already fitted, it starts from that and climbs only the nearest peak.
    """
    log_rates = data.log_rates()[0]
    years, causes, ages = log_rates.shape
    likelihood = Likelihood(log_rates, "conditional")
    target = objective(likelihood, [years], True)
    calm = maximise(target, trend or paper_start(data, years), causes, stage(progress, 0, 0.3))

    def screened(pattern: int) -> float:
        return objective(likelihood, [pattern], True)(
            shock_start(calm.parameters, log_rates, pattern)
        )[0]

    # A shock can start in the year before its glaring one.
    glaring = _glaring_years(data)
    near = [k for k in candidates if {k, k + 1} & glaring]
    pattern = max(near or candidates, key=screened)
    target = objective(likelihood, [pattern], True)
    if trend:
        start = shock_start(calm.parameters, log_rates, pattern)
        best = maximise(target, start, causes, stage(progress, 0.3, 1), tolerance=_ROUGH)
    else:
        best = climb(target, paper_start(data, pattern), causes, stage(progress, 0.3, 1))
    gain = best.value + penalty(best.parameters)[0] - calm.value
    curve_parameters = 3 * causes if pattern < years - 1 else 0
    return Search(
        calm,
        pattern,
        best,
        gain,
        POINTS_A_PARAMETER * (causes * ages + curve_parameters + 2),
        bool(near),
    )
