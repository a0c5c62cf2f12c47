"""Fitting `j1` and `cc`, the two all-cause models that the paper compares its own with."""

import numpy as np

from longshadow.base.types import Array, Progress, silent, stage
from longshadow.data.table import MortalityData
from longshadow.models.estimate import Estimate
from longshadow.models.likelihood import Likelihood
from longshadow.models.optimise import Maximum, covariance, maximise
from longshadow.models.options import Options
from longshadow.models.parameters import Parameters, with_derived
from longshadow.models.penalty import penalised, penalty
from longshadow.models.remarks import Remarks
from longshadow.models.search import (
    POINTS_A_PARAMETER,
    candidate_years,
    objective,
    paper_start,
    yearly_rises,
)
from longshadow.models.transitory_likelihood import TransitoryLikelihood

# To count as a shock, a jump must raise deaths by this many standard deviations of an ordinary
# year's change. Without the test, jumps that only reshape the age pattern would pass.
_STANDS_OUT = 3


def _start(trend: Parameters, improvement: Array, years: int, tied: bool) -> dict[str, Array]:
    """A jump like one year's improvement. The mixture has a peak for each kind of unusual year."""
    excess = improvement - trend["B"] * trend["D"]
    pattern = trend["B"] if tied else excess / (np.abs(excess).sum() + 1e-12)
    size = excess @ pattern / (pattern @ pattern + 1e-12)
    jump = {
        "mu_J": np.array(size),
        "sigma_J": np.array(abs(size) / 3 + 1e-3),
        "p": np.array(2 / years),
    }
    return dict(trend) | jump | ({} if tied else {"jump_pattern": pattern})


def fit_transitory(data: MortalityData, options: Options, progress: Progress = silent) -> Estimate:
    """Fit one sex's all-cause table."""
    log_rates, years, tied = data.log_rates()[0], len(data.years), options.model == "cc"
    calm = maximise(
        objective(Likelihood(log_rates, "conditional"), [years], False), paper_start(data, years), 1
    )
    likelihood, candidates, peaks = TransitoryLikelihood(log_rates[:, 0]), candidate_years(data), []
    target = penalised(likelihood) if options.penalised else likelihood
    for i, year in enumerate(candidates):
        progress(0.8 * i / len(candidates), "Looking for shocks")
        start = _start(calm.parameters, log_rates[year, 0] - log_rates[year - 1, 0], years, tied)
        peaks.append(maximise(target, start, 1))
    deaths = data.deaths[0, :, 0] + 0.5

    def merit(peak: Maximum) -> tuple[bool, float]:
        # The ordinary years can be cast as downward jumps from a pandemic's level.
        raises = with_derived(peak.parameters)["mu"][0] @ deaths.sum(0) > 0
        return bool(raises or not options.penalised), peak.value

    best = max(peaks, key=merit)
    q = best.parameters
    log_likelihood = likelihood(q)[0]
    probabilities, sizes = likelihood.shocks(q)
    path = np.outer(sizes, q.get("jump_pattern", q["B"]))[:, None]

    bar = POINTS_A_PARAMETER * (3 if tied else len(data.ages) + 2)
    rises = np.average(path[:, 0], axis=1, weights=deaths) * (probabilities > 0.5)
    found = log_likelihood - calm.value > bar and rises.max() > _STANDS_OUT * yearly_rises(data)[1]
    onset = int(rises.argmax())
    while onset > 1 and rises[onset - 1] > 0:
        onset -= 1
    remarks = Remarks()
    likely = [year for year, chance in zip(data.years, probabilities, strict=True) if chance > 0.5]
    remarks.on_jumps(likely if found else [], log_likelihood - calm.value, bar)
    if options.penalised and penalty(q)[0] > 0:
        remarks.on_held_jumps()
    spread, converged = (
        covariance(target, q, 1, stage(progress, 0.8, 1))
        if options.errors
        else (None, best.settled)
    )
    return Estimate(
        parameters=q,
        covariance=spread,
        log_likelihood=log_likelihood,
        penalty=penalty(q)[0] if options.penalised else 0.0,
        converged=converged,
        steps=calm.steps + sum(peak.steps for peak in peaks),
        shock_year=data.years[onset] if found else None,
        shock_probabilities=probabilities,
        shock_path=path,
        notes=tuple(remarks.notes),
        warnings=tuple(remarks.warnings),
    )
