"""Fitting `clj`, `clj-rw` and `no-jump`: find the shock, then maximise over the mixture."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logsumexp

from longshadow.base.types import Array, Progress, silent, stage
from longshadow.data.table import MortalityData
from longshadow.models.estimate import Estimate, Model
from longshadow.models.likelihood import Form, Likelihood
from longshadow.models.lingering import curve
from longshadow.models.optimise import Maximum, Objective, covariance, maximise
from longshadow.models.parameters import Parameters
from longshadow.models.penalty import PRIORS, penalty
from longshadow.models.remarks import Remarks
from longshadow.models.starting import shock_start, trend_start

CANDIDATES = 5
POINTS_A_PARAMETER = 2

_FEWEST_CALM_YEARS = 5
_LIVE_WEIGHT = 1e-9
_TALL_CURVE = 2.0


def candidate_years(data: MortalityData) -> list[int]:
    """Indices of the years with the largest death-weighted rises in all-cause mortality."""
    totals = data.all_causes()
    weights = totals.deaths[0, :-1, 0] + 0.5
    rises = np.average(np.diff(totals.log_rates()[0, :, 0], axis=0), axis=1, weights=weights)
    return [int(step) + 1 for step in np.argsort(-rises, kind="stable")[:CANDIDATES]]


def objective(likelihood: Likelihood, patterns: Sequence[int], penalised: bool) -> Objective:
    def evaluate(parameters: Parameters) -> tuple[float, Parameters]:
        value, gradient = likelihood.value_and_gradient(parameters, patterns)
        cost, slopes = penalty(parameters) if penalised else (0.0, {})
        return value - cost, {name: gradient[name] - slopes.get(name, 0.0) for name in gradient}

    return evaluate


@dataclass(frozen=True)
class _Search:
    """The best candidate for a shock year, and the log-likelihood it gains over no shock."""

    calm: Maximum
    pattern: int
    best: Maximum
    gain: float
    bar: float


def _start(data: MortalityData, pattern: int) -> dict[str, Array]:
    """The paper's starting values: the trend from the years before the shock, then the shock."""
    log_rates = data.log_rates()[0]
    calm = slice(pattern if pattern >= _FEWEST_CALM_YEARS else None)
    trend = trend_start(data.deaths[0, calm], data.exposure[0, calm], log_rates[calm])
    return shock_start(trend, log_rates, pattern) if pattern < len(log_rates) else trend


def _climb(
    target: Objective, start: Parameters, causes: int, progress: Progress = silent
) -> Maximum:
    """The maximum that lies on the same side of zero as the observed excess.

    With few years after a shock, μ and π trade off and the likelihood has several peaks, of
    either sign for each cause's curve. Which one a free search reaches turns on rounding, and
    some explain the pandemic's later years by the trend, inflating σ_η. So the search holds
    the starting signs, climbs from a short and from a tall curve, and lets the better one go.
    """
    if "pi_1" not in start:
        return maximise(target, start, causes, progress)
    tall = {**start, "pi_1": _TALL_CURVE * np.sign(start["pi_1"])}
    tall |= {name: np.full(causes, np.exp(PRIORS[name][0])) for name in ("alpha", "beta")}
    held = [
        maximise(target, point, causes, stage(progress, i * 0.4, (i + 1) * 0.4), keep_sign="pi_1")
        for i, point in enumerate([start, tall])
    ]
    better = max(held, key=lambda maximum: maximum.value)
    free = maximise(target, better.parameters, causes, stage(progress, 0.8, 1))
    return replace(free, steps=free.steps + sum(maximum.steps for maximum in held))


def _search(data: MortalityData, candidates: Sequence[int], progress: Progress) -> _Search:
    """Screen the candidates at their starting values, and fit the best.

    Always with the conditional form and the penalty: under the exact form a "shock" can soak
    up decades of unexplained trend, and would be found where there is none.
    """
    log_rates = data.log_rates()[0]
    years, causes, ages = log_rates.shape
    likelihood = Likelihood(log_rates, "conditional")
    target = objective(likelihood, [years], True)
    calm = maximise(target, _start(data, years), causes, stage(progress, 0, 0.3))
    pattern = max(
        candidates,
        key=lambda k: objective(likelihood, [k], True)(shock_start(calm.parameters, log_rates, k))[
            0
        ],
    )
    target = objective(likelihood, [pattern], True)
    best = _climb(target, _start(data, pattern), causes, stage(progress, 0.3, 1))
    gain = best.value + penalty(best.parameters)[0] - calm.value
    curve_parameters = 3 * causes if pattern < years - 1 else 0
    bar = POINTS_A_PARAMETER * (causes * ages + curve_parameters + 2)
    return _Search(calm, pattern, best, gain, bar)


def fit_clj(
    data: MortalityData,
    model: Model,
    form: Form,
    *,
    shock_year: int | None = None,
    penalised: bool = True,
    errors: bool = True,
    progress: Progress = silent,
) -> Estimate:
    """Fit one sex's table. `shock_year` overrides the search; `errors=False` skips the covariance."""
    log_rates = data.log_rates()[0]
    years, causes, _ = log_rates.shape
    likelihood, steps = Likelihood(log_rates, form), 0
    pattern, search = years, None
    if model != "no-jump":
        candidates = [data.years.index(shock_year)] if shock_year else candidate_years(data)
        search = _search(data, candidates, stage(progress, 0, 0.35, "Looking for the shock year"))
        if shock_year is not None or search.gain > search.bar:
            pattern = search.pattern
        steps = search.calm.steps + search.best.steps
    climb: Callable[[Objective, Parameters, int, Progress], Maximum] = maximise
    if search is None or (model, form) == ("clj", "exact"):
        # The exact form's maximum lies far from the conditional form's, so it starts afresh.
        start, climb = _start(data, pattern), _climb
    else:
        start = (search.best if pattern < years else search.calm).parameters
    if model == "clj-rw":
        step = np.maximum(start["sigma_e"], 1e-3) * np.sqrt(2 / 3)
        start = start | {"sigma_w": step, "sigma_e": step}

    live = [pattern]
    while True:
        target = objective(likelihood, live, penalised)
        best = climb(target, start, causes, stage(progress, 0.35, 0.5))
        start, steps, climb = best.parameters, steps + best.steps, maximise
        joint = likelihood.by_pattern(best.parameters)
        weights = np.exp(joint - logsumexp(joint))
        missed = [int(k) for k in np.flatnonzero(weights > _LIVE_WEIGHT) if k not in live]
        if shock_year is not None or not missed:
            break
        live += missed
    if shock_year is None and pattern < years:
        pattern = int(weights[:years].argmax())

    remarks = Remarks()
    if search:
        remarks.on_search(
            data.years[search.pattern], search.gain, search.bar, shock_year is not None
        )
    if search and pattern < years:
        remarks.on_curve(data.causes, best.parameters, years - 1 - pattern)
        again = stage(progress, 0.5, 0.65, "Looking for a second shock")
        if second := _second_shock(data, search, again):
            remarks.on_second_shock(second)
    if form == "exact" and model != "clj-rw":
        remarks.on_exact_form()
    spread, at_maximum = (
        covariance(target, best.parameters, causes, stage(progress, 0.65, 1))
        if errors
        else (None, best.settled)
    )
    return Estimate(
        form=form,
        parameters=best.parameters,
        covariance=spread,
        log_likelihood=float(logsumexp(joint)),
        penalty=penalty(best.parameters)[0] if penalised else 0.0,
        converged=at_maximum,
        steps=steps,
        shock_year=data.years[pattern] if pattern < years else None,
        shock_probabilities=weights[:years],
        shock_path=_shock_path(best.parameters, pattern, log_rates.shape),
        notes=tuple(remarks.notes),
        warnings=tuple(remarks.warnings),
    )


def _shock_path(q: Parameters, pattern: int, shape: tuple[int, ...]) -> Array:
    path = np.zeros(shape)
    if pattern < len(path):
        lingering = curve(q["pi_1"], q["alpha"], q["beta"], len(path) - pattern)
        path[pattern:] = lingering[..., None] * q["mu"]
    return path


def _second_shock(data: MortalityData, first: _Search, progress: Progress) -> int | None:
    """The year of a further shock in the deaths left once the fitted one is taken out."""
    others = [k for k in candidate_years(data) if abs(k - first.pattern) > 1]
    if not others:
        return None
    path = _shock_path(first.best.parameters, first.pattern, data.deaths.shape[1:])
    second = _search(replace(data, deaths=data.deaths * np.exp(-path)), others, progress)
    return data.years[second.pattern] if second.gain > second.bar else None
