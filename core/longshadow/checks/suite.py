"""Every check that needs the data, run once and kept in the calibration."""

from collections.abc import Callable
from functools import partial
from typing import Any

from longshadow.base.errors import InputError
from longshadow.base.parallel import run_all
from longshadow.base.types import Progress, silent, stage
from longshadow.calibration.fitting import calibrate
from longshadow.calibration.record import Calibration, Checks
from longshadow.checks.backtesting import backtest, default_plan
from longshadow.checks.robustness import variant_tasks
from longshadow.data.table import MortalityData
from longshadow.models.options import ALL_CAUSE_MODELS, Options


def _or_reason(task: Callable[[], Any]) -> Any:
    """A check's result or, if these data do not allow it, the reason as text."""
    try:
        return task()
    except InputError as error:
        return f"A check was left out. {error}"


def check(
    calibration: Calibration,
    data: MortalityData,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Calibration:
    """The calibration with its robustness checks, its rival models and its backtest added.

    `data` must be the table that it was fitted to.
    """
    if calibration.model in ALL_CAUSE_MODELS:
        raise InputError("The checks are for clj, clj-rw and no-jump. Fit one of those (--model).")
    data = data.one_sex(calibration.sex)
    if data.fingerprint != calibration.provenance.data_hash:
        raise InputError(
            "These are not the data that the calibration was fitted to. Load those, with the "
            "same years and ages, or fit again."
        )
    rivals = [partial(calibrate, data, Options.of(model)) for model in ALL_CAUSE_MODELS]
    tasks: list[Callable[[], Any]] = [*rivals, *variant_tasks(data, calibration)]
    results = run_all(
        [partial(_or_reason, task) for task in tasks],
        jobs=jobs,
        scheduler=scheduler,
        progress=stage(progress, 0, 0.7),
        doing="Refitting with other windows and models",
    )
    origins, horizon = default_plan(calibration.years, calibration.shock_year)
    test = partial(backtest, data, model=calibration.model, jobs=jobs, scheduler=scheduler)
    test = partial(test, origins=origins, horizon=horizon, progress=stage(progress, 0.7, 1))
    tested = _or_reason(test) if origins else "There are too few years for a backtest."
    kept = [result for result in results if not isinstance(result, str)]
    checks = Checks(
        variants=[result for result in kept if not isinstance(result, Calibration)],
        rivals=[result for result in kept if isinstance(result, Calibration)],
        backtest=None if isinstance(tested, str) else tested,
        notes=[result for result in (*results, tested) if isinstance(result, str)],
    )
    return calibration.replace(checks=checks)
