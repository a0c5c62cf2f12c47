"""The Solvency II standard formula's life stresses, as a yardstick beside the model's tails.

The best estimate is the expected path of the death rates, with no future pandemics. Each
stress changes the yearly probabilities of death, and counts only on policies that lose by it.
"""

import numpy as np
import pandas as pd

from longshadow.base.limits import OLDEST_AGE
from longshadow.base.types import Array
from longshadow.projection.dynamics import Dynamics
from longshadow.projection.engine import expected_log_rates
from longshadow.valuation.cohorts import Cohort, covered_years
from longshadow.valuation.result import Valuation

STRESSES = ("mortality", "longevity", "catastrophe")
CORRELATIONS = np.array([[1, -0.25, 0.25], [-0.25, 1, 0], [0.25, 0, 1]])

_MORTALITY, _LONGEVITY, _CATASTROPHE = 1.15, 0.80, 0.0015


def solvency(valuation: Valuation) -> pd.DataFrame:
    """The best estimate, each stress's loss and their combination, by line, in the valuation's units."""
    study = valuation.study
    populations = [Dynamics.of(calibration) for calibration in study.calibrations]
    discount = study.policies.interest.discount_factors(OLDEST_AGE + 1)
    raw = np.sum(
        [_losses(c, populations[c.track.population], discount) for c in study.valuer.cohorts],
        axis=0,
    )
    shown, legs = valuation.scales
    mix = legs * [valuation.weight, 1 - valuation.weight]
    lines = {"annuity": shown[0] * raw[0], "insurance": shown[1] * raw[1], "portfolio": mix @ raw}
    frame = pd.DataFrame(lines, ["best estimate", *STRESSES]).T.rename_axis("line")
    losses = frame[list(STRESSES)].to_numpy()
    return frame.assign(combined=np.sqrt((losses @ CORRELATIONS * losses).sum(1)))


def _losses(cohort: Cohort, dynamics: Dynamics, discount: Array) -> Array:
    """(side, 4): the cohort's best estimate, then its loss under each stress."""
    hazard = np.exp(expected_log_rates(dynamics, cohort.track)).sum(1)
    dying = -np.expm1(-np.outer(cohort.multiples, hazard))  # (multiple, year)
    first_year = np.arange(len(hazard)) == 0
    cases = (dying, dying * _MORTALITY, dying * _LONGEVITY, dying + _CATASTROPHE * first_year)
    best, *stressed = (_policy_values(cohort, np.minimum(case, 1), discount) for case in cases)
    by_policy = np.column_stack([best, *(np.maximum(values - best, 0) for values in stressed)])
    annuity = cohort.policies["annuity"].to_numpy()
    return np.array([by_policy[annuity].sum(0), by_policy[~annuity].sum(0)])


def _policy_values(cohort: Cohort, dying: Array, discount: Array) -> Array:
    # The extra last year, in which all die, is reached only by policies that run to age 120.
    alive = np.cumprod(np.pad(1 - dying, ((0, 0), (1, 1)), constant_values=(1, 0)), axis=1)
    paid = np.array([alive[:, 1:], -np.diff(alive)]) * discount[1 : alive.shape[1]]
    to_date = np.pad(paid.cumsum(2), ((0, 0), (0, 0), (1, 0)))  # (side, multiple, year)
    policies = cohort.policies
    side = np.where(policies["annuity"], 0, 1)
    which = np.searchsorted(cohort.multiples, policies["multiple"])
    start, end = covered_years(policies)
    return np.asarray(
        policies["face"].to_numpy() * (to_date[side, which, end] - to_date[side, which, start])
    )
