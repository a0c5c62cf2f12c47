"""Rolling-origin backtests: fit to the past alone, project, and score against what happened."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from longshadow.base.errors import InputError, listing
from longshadow.base.parallel import run_all
from longshadow.base.records import significant
from longshadow.base.types import Array, Progress, silent
from longshadow.calibration.evidence import FAN_LEVELS, Backtest, Group
from longshadow.calibration.fitting import calibrate
from longshadow.data.lifetable import PAPER_AGE
from longshadow.data.sparsity import FEWEST_YEARS
from longshadow.data.table import MortalityData
from longshadow.models.options import ALL_CAUSE_MODELS, Options
from longshadow.projection.draws import BLOCK
from longshadow.projection.engine import Case, Projector
from longshadow.projection.outlook import group_tracks
from longshadow.projection.world import DEFAULT_SEED, World

_BLOCKS = 4
_FAN_AGES = (40, 60, 80)


@dataclass(frozen=True)
class _Scores:
    """One origin's results. The last axis of `inside` and `crps` is each cause, then their sum."""

    inside: Array  # (age, horizon, cause + 1)
    as_valued: Array  # (age, horizon, cause)
    crps: Array
    fans: Array  # (age, horizon, quantile)
    outcomes: Array  # (age, horizon)
    notes: list[str]


def crps(ordered: Array, outcome: Array) -> Array:
    """The continuous ranked probability score of samples sorted along their last axis."""
    count = ordered.shape[-1]
    half_spread = ordered @ (2 * np.arange(count) - count + 1) / (count * (count - 1))
    return np.asarray(np.abs(ordered - outcome[..., None]).mean(-1) - half_spread)


def backtest(
    data: MortalityData,
    sex: str | None = None,
    model: str = "clj",
    *,
    origins: Sequence[int],
    horizon: int,
    seed: int = DEFAULT_SEED,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Backtest:
    """Fit `model` to the years up to each origin, and score its projection `horizon` years on.

    The projection is the engine's, from 4,000 paths, without parameter risk. The model's
    intervals also allow for the noise in the origin year's rates, which `simulate` takes as
    exact; `as_valued` is the coverage without that allowance.
    """
    data, options = data.one_sex(sex), replace(Options.of(model), errors=False)
    data = data.all_causes() if options.model in ALL_CAUSE_MODELS else data
    origins = sorted(set(origins))
    _check(data, origins, horizon)
    # The fit is handed the past alone; later years travel apart from it, for scoring only.
    calls = [
        partial(
            _score,
            data.select(years=(data.years[0], origin)),
            data.select(years=(origin, origin + horizon)),
            options,
            seed,
        )
        for origin in origins
    ]
    results = run_all(calls, jobs=jobs, scheduler=scheduler, progress=progress, doing="Backtesting")
    adults = [i for i, age in enumerate(data.ages) if age.start >= PAPER_AGE]

    def pooled(scores: Array) -> dict[Group, Array]:
        groups: dict[Group, Array] = {"cells": scores[..., :-1], "all_cause": scores[..., -1:]}
        if adults:
            groups["all_cause_35_plus"] = scores[:, adults][..., -1:]
        return {group: values.mean((0, 1, 3)).round(6) for group, values in groups.items()}

    midpoints = np.array([age.midpoint for age in data.ages])
    shown = sorted({int(np.abs(midpoints - age).argmin()) for age in _FAN_AGES})
    return Backtest(
        model=options.model,
        origins=origins,
        horizon=horizon,
        coverage=pooled(np.array([result.inside for result in results])),
        as_valued=np.mean([result.as_valued for result in results], axis=(0, 1, 3)).round(6),
        crps=pooled(np.array([result.crps for result in results])),
        fan_ages=[str(data.ages[i]) for i in shown],
        fans=significant([result.fans[shown] for result in results], 4),
        outcomes=significant([result.outcomes[shown] for result in results], 4),
        notes=[note for result in results for note in result.notes],
    )


def _check(data: MortalityData, origins: Sequence[int], horizon: int) -> None:
    earliest, longest = data.years[0] + FEWEST_YEARS - 1, len(data.years) - FEWEST_YEARS
    if not 1 <= horizon <= longest:
        raise InputError(
            f"The horizon (--horizon) is {horizon}. It must be at least 1, and leave {FEWEST_YEARS} "
            f"of the data's {len(data.years)} years to fit."
        )
    latest = data.years[-1] - horizon
    if not origins or (bad := [year for year in origins if not earliest <= year <= latest]):
        raise InputError(
            f"The origins (--origins) must be from {earliest} to {latest}, to leave {FEWEST_YEARS} "
            f"years to fit and {horizon} to score{f'; not {listing(bad)}' if origins else ''}."
        )
    if not data.select(years=(origins[0], origins[-1] + horizon)).exposure.all():
        raise InputError(
            "Some years to be scored have no exposure at some ages. Merge those ages "
            "(--merge-ages) or drop them (--ages)."
        )


def _score(past: MortalityData, future: MortalityData, options: Options, seed: int) -> _Scores:
    calibration, horizon = calibrate(past, options), len(future.years) - 1
    actual = np.concatenate([future.log_rates()[0], future.all_causes().log_rates()[0]], axis=1)
    world, parts = World.of([calibration], _BLOCKS * BLOCK, seed), []
    rng = np.random.default_rng([seed, past.years[-1]])
    for age, track in enumerate(group_tracks(calibration, horizon)):
        projector = Projector(world, 0, [track], Case())
        factors = np.concatenate(
            [next(projector.factors(b)).astype(float) for b in range(_BLOCKS)], axis=2
        )
        rates = np.clip(factors, 1e-30, 1e30) * projector.levels[0][..., None]
        start, outcome = actual[0, -1, age], actual[1:, :, age]
        as_valued = _inside(np.quantile(np.log(rates), FAN_LEVELS, axis=-1), outcome[:, :-1])
        rates *= np.exp(rng.normal(0, calibration.parameters["sigma_e"], rates.shape[1:]))
        ordered = np.sort(np.log(np.concatenate([rates, rates.sum(1, keepdims=True)], axis=1)))
        quantiles = np.quantile(ordered, FAN_LEVELS, axis=-1)
        fan, path = np.exp(quantiles[..., -1].T - start), np.exp(outcome[:, -1] - start)
        parts.append((_inside(quantiles, outcome), as_valued, crps(ordered, outcome), fan, path))
    notes = (
        []
        if calibration.statistics.converged
        else [f"The fit to {past.years[-1]} did not converge."]
    )
    inside, as_valued, scores, fans, outcomes = map(np.array, zip(*parts, strict=True))
    return _Scores(inside, as_valued, scores, fans, outcomes, notes)


def _inside(quantiles: Array, outcome: Array) -> Array:
    return np.asarray((quantiles[0] <= outcome) & (outcome <= quantiles[-1]))


def default_plan(
    calibration_years: tuple[int, int], shock_year: int | None
) -> tuple[list[int], int]:
    """Up to five origins and a horizon whose outcomes end before any recent shock."""
    first, last = calibration_years
    if shock_year is not None and shock_year > last - 10 and shock_year - first > FEWEST_YEARS + 1:
        last = shock_year - 1
    horizon = min(10, max(1, (last - first + 1) // 4))
    earliest = first + max(FEWEST_YEARS, min(20, (last - first) // 2)) - 1
    origins = range(last - horizon, earliest - 1, -max(1, horizon // 2))
    return sorted(origins[:5]), horizon
