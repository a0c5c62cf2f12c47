"""`simulate`: from calibrations, a scenario and a book to a valuation."""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from longshadow.base.errors import InputError, quoted
from longshadow.base.files import PathLike
from longshadow.base.types import Progress, silent, stage
from longshadow.calibration.record import Calibration
from longshadow.calibration.store import load_calibration, with_other_sex
from longshadow.projection.engine import Case
from longshadow.projection.scenario import BASELINE, Scenario, load_scenario
from longshadow.projection.world import DEFAULT_PATHS, DEFAULT_SEED
from longshadow.valuation import hedge
from longshadow.valuation.book import Book, Products
from longshadow.valuation.book_files import load_book
from longshadow.valuation.present_values import Workers
from longshadow.valuation.result import Valuation
from longshadow.valuation.study import Study, default_products
from longshadow.valuation.weight_interval import weight_interval

FACE = 100.0
"""The baseline mean to which each of the two products is scaled."""

CalibrationLike = Calibration | PathLike


def simulate(
    calibration: CalibrationLike | Sequence[CalibrationLike],
    scenario: Scenario | PathLike = BASELINE,
    book: Book | Products | PathLike | None = None,
    *,
    paths: int = DEFAULT_PATHS,
    seed: int = DEFAULT_SEED,
    weight: float | None = None,
    criterion: str = "variance",
    parameter_risk: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Valuation:
    """Value a book, by default the paper's two products, on simulated futures.

    `calibration` is a fit, a file or a bundled name; give one for each sex of a mixed book
    (a bundled one finds its own partner).
    `scenario` is a scenario, a file or a preset's name. `weight` is the portfolio's share of
    annuities: by default a book's actual mix, or the two products' optimum under the baseline.
    `criterion`, `variance` or `cte`, is what the optimum minimises. `parameter_risk`
    draws the parameters from the fit's uncertainty, and gives ω* an interval. Results depend on `seed`
    and never on `jobs` (threads) or `scheduler` (the address of a Dask cluster).
    """
    several = isinstance(calibration, Sequence) and not isinstance(calibration, str)
    sources = cast(Sequence[CalibrationLike], calibration if several else [calibration])
    if isinstance(calibration, str):
        sources = with_other_sex(calibration)
    calibrations = [load_calibration(source) for source in sources]
    if not calibrations:
        raise InputError("There is no calibration to simulate from. Give at least one.")
    scenario = load_scenario(scenario)
    if book is None:
        book = default_products(calibrations[0])
    elif not isinstance(book, Book | Products):
        book = load_book(book)
    started = time.perf_counter()
    study = Study.of(
        calibrations,
        book,
        paths=paths,
        seed=seed,
        parameter_risk=parameter_risk,
        workers=Workers(jobs, scheduler),
    )
    study.check(scenario)
    valuing = stage(progress, 0, 0.3) if parameter_risk else progress
    baseline = value_baseline(study, weight, criterion, stage(valuing, 0, 0.7))
    valuation = value_under(baseline, scenario, stage(valuing, 0.7, 1))
    if parameter_risk:
        interval = weight_interval(valuation, stage(progress, 0.3, 1))
        valuation = replace(valuation, weight_interval=interval)
    return replace(valuation, seconds=time.perf_counter() - started)


def value_under(baseline: Valuation, scenario: Scenario, progress: Progress = silent) -> Valuation:
    """The baseline's book under a scenario, with its amounts and ω held."""
    notes = baseline.study.check(scenario)
    if scenario.effective() == BASELINE.effective():
        return baseline if scenario == BASELINE else replace(baseline, scenario=scenario)
    values = baseline.study.valuer.values([Case(scenario)], progress)
    if scenario.name == BASELINE.name:  # tables tell the two apart by name
        scenario = scenario.replace(name=f"{BASELINE.name} (changed)")
    return replace(baseline.with_values(values), scenario=scenario, notes=(*baseline.notes, *notes))


def value_baseline(
    study: Study,
    weight: float | None = None,
    criterion: str = "variance",
    progress: Progress = silent,
) -> Valuation:
    """The study under the baseline, which sets the amounts and, unless it is given, ω."""
    if weight is not None and not 0 <= weight <= 1:
        raise InputError(f"The annuity share (--weight) must be from 0 to 1, not {weight:g}.")
    if criterion not in hedge.CRITERIA:
        raise InputError(f"There is no criterion {quoted(criterion)}. Use variance or cte.")
    minimised = hedge.CRITERIA[hedge.CRITERIA.index(criterion)]
    values = study.valuer.values([Case()], progress)
    means = values.mean(axis=1)
    # An annuity's value is a difference, so one that nobody lives to draw is rounding, not zero.
    paying = means > 1e-6 * sum(np.abs(c.constants) for c in study.valuer.cohorts)
    if not (paying.any() if study.in_money else paying.all()):
        raise InputError(
            "The policies are worth nothing, or next to it, so there is no risk to measure. "
            "Check their amounts and counts, and that the lives can survive the deferral."
        )
    if weight is not None and not paying.all() and weight != float(paying[0]):
        raise InputError(
            f"The book has no {'insurance' if paying[0] else 'annuities'}, so its mix cannot be "
            "changed. Leave --weight out."
        )
    total = means.sum() if study.in_money else FACE
    to_legs = np.divide(total, means, out=np.zeros(2), where=paying)
    scales = np.array([np.ones(2) if study.in_money else to_legs, to_legs])
    shown, legs = values * scales[0, :, None], values * scales[1, :, None]
    if weight is None and study.in_money:
        weight = float(means[0] / total) if paying.all() else float(paying[0])
    elif weight is None:
        weight = hedge.optimal_weight(legs[0], legs[1], minimised)
    return Valuation(
        study=study,
        scenario=BASELINE,
        annuity=shown[0],
        insurance=shown[1],
        legs=legs,
        scales=scales,
        weight=weight,
        criterion=minimised,
        hedgeable=bool(paying.all()),
        baseline=None,
        notes=study.notes,
    )
