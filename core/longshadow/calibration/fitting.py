"""`fit`: from a table of deaths to a calibration."""

import time
import warnings

import numpy as np

from longshadow.base.errors import ConvergenceWarning, InputError, counted, listing, quoted
from longshadow.base.parallel import serial_blas
from longshadow.base.records import significant
from longshadow.base.types import Progress, silent
from longshadow.calibration.record import Calibration, Provenance, Statistics
from longshadow.calibration.summaries import observed_summary, residual_summary
from longshadow.calibration.uncertainty import standard_errors
from longshadow.data.sparsity import check_fittable
from longshadow.data.table import MortalityData
from longshadow.models.clj import fit_clj
from longshadow.models.estimate import MODELS, Estimate, Model
from longshadow.models.likelihood import Form
from longshadow.models.parameters import Layout, constraints, with_derived
from longshadow.version import __version__

NOT_CONVERGED = (
    "The fit did not converge, so its figures and standard errors may be wrong. Merge sparse "
    "ages or causes, add years, or keep the penalty on."
)


def fit(
    data: MortalityData,
    sex: str | None = None,
    model: str = "clj",
    *,
    likelihood: str | None = None,
    shock_year: int | None = None,
    penalty: bool = True,
    errors: bool = True,
    progress: Progress = silent,
) -> Calibration:
    """Fit a model to one sex, which may be left out where the data hold only one.

    `model` is `clj` (the paper's), `clj-rw`, `no-jump`, `j1` or `cc`. `likelihood` is
    `conditional` or `exact`, by default exact for `clj-rw` alone. The shock year is found
    unless given. `errors=False` saves time by leaving out the standard errors. A fit that does
    not converge is returned, says so in its `warnings`, and warns with `ConvergenceWarning`.
    """
    started = time.perf_counter()
    chosen, form = _checked_options(model, likelihood)
    data = data.one_sex(sex)
    zero_cells = check_fittable(data)
    if shock_year is not None:
        _check_shock_year(data, chosen, shock_year)
    with serial_blas:
        estimate = fit_clj(
            data,
            chosen,
            form,
            shock_year=shock_year,
            penalised=penalty,
            errors=errors,
            progress=progress,
        )
    notes = list(estimate.notes)
    if zero_cells:
        notes.append(f"Half a death was used in {counted(zero_cells, 'cell')} with none.")
    if not estimate.converged:
        warnings.warn(NOT_CONVERGED, ConvergenceWarning, stacklevel=2)
    covariance = None if estimate.covariance is None else significant(estimate.covariance, 8)
    return Calibration(
        model=chosen,
        likelihood=form,
        sex=data.sexes[0],
        years=(data.years[0], data.years[-1]),
        ages=[str(age) for age in data.ages],
        causes=data.causes,
        shock_year=estimate.shock_year,
        notes=notes,
        warnings=estimate.warnings if estimate.converged else (NOT_CONVERGED, *estimate.warnings),
        provenance=Provenance(
            description=data.description,
            credit=data.credit,
            data_hash=data.fingerprint,
            simulated=data.simulated,
            penalised=penalty,
            shock_year_given=shock_year is not None,
            version=__version__,
        ),
        parameters=with_derived(estimate.parameters),
        standard_errors=standard_errors(estimate.parameters, covariance, len(data.causes)),
        covariance=covariance,
        shock_probabilities=estimate.shock_probabilities.round(6),
        jump_off=data.log_rates()[0, -1].round(6),
        last_shock=estimate.shock_path[-1],
        observed=observed_summary(data, estimate.shock_year),
        residuals=residual_summary(data, estimate),
        statistics=_statistics(data, estimate, zero_cells, time.perf_counter() - started),
    )


def _checked_options(model: str, likelihood: str | None) -> tuple[Model, Form]:
    if model not in MODELS:
        raise InputError(f"There is no model {quoted(model)} (--model). Use {listing(MODELS)}.")
    if likelihood not in (None, "conditional", "exact"):
        raise InputError(
            f"There is no likelihood {quoted(likelihood)} (--likelihood). Use conditional or exact."
        )
    exact = likelihood == "exact" or (likelihood is None and model == "clj-rw")
    return MODELS[MODELS.index(model)], "exact" if exact else "conditional"


def _check_shock_year(data: MortalityData, model: Model, year: int) -> None:
    if model == "no-jump":
        raise InputError("The no-jump model has no shock year. Leave --shock-year out.")
    if year not in data.years[1:]:
        raise InputError(
            f"The shock year {year} (--shock-year) must be from {data.years[1]} to "
            f"{data.years[-1]}: in the data, with a year before it to compare with."
        )


def _statistics(
    data: MortalityData, estimate: Estimate, zero_cells: int, seconds: float
) -> Statistics:
    q = estimate.parameters
    count = Layout.of(q, len(data.causes)).size - len(constraints(q))
    improvements = (len(data.years) - 1) * len(data.causes) * len(data.ages)
    return Statistics(
        log_likelihood=estimate.log_likelihood,
        penalty=estimate.penalty,
        n_parameters=count,
        aic=2 * count - 2 * estimate.log_likelihood,
        bic=count * np.log(improvements) - 2 * estimate.log_likelihood,
        converged=estimate.converged,
        steps=estimate.steps,
        seconds=seconds,
        zero_cells=zero_cells,
    )
