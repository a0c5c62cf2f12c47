"""From age groups to single ages, and the summaries that the paper draws from rates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from longshadow.base.limits import OLDEST_AGE
from longshadow.base.types import Array
from longshadow.data.ages import AgeGroup

PAPER_AGE = 35
"""The age of the paper's life expectancies and of its two policies."""

_SLOPE_YEARS = 10


@dataclass(frozen=True)
class AgeMap:
    """Linear maps from values by age group to values at exact ages.

    Between group midpoints both are the natural cubic spline. Past the last midpoint `level`
    goes on in a straight line and `pattern` stays flat; both are (exact age, group). `group`
    is the index of the group that each exact age falls in.
    """

    level: Array
    pattern: Array
    group: Array

    @classmethod
    def build(cls, groups: Sequence[AgeGroup], ages: Array) -> "AgeMap":
        knots = np.array([group.midpoint for group in groups])
        starts = [group.start for group in groups]
        group = np.maximum(np.searchsorted(starts, ages, side="right") - 1, 0)
        if len(knots) == 1:
            return cls(np.ones((len(ages), 1)), np.ones((len(ages), 1)), group)
        spline = CubicSpline(knots, np.eye(len(knots)), bc_type="natural")
        pattern = spline(np.clip(ages, knots[0], knots[-1]))
        level = (
            pattern
            + np.outer(np.maximum(ages - knots[-1], 0), _end_slope(knots, knots[-1]))
            + np.outer(np.minimum(ages - knots[0], 0), _end_slope(knots, knots[0]))
        )
        return cls(level, pattern, group)


def _end_slope(knots: Array, end: float) -> Array:
    """Weights of the least-squares slope over the ten years of age nearest `end`.

    The spline's own end slope would carry the noise of the last two single ages to age 120.
    """
    distance = np.abs(knots - end)
    near = distance <= max(_SLOPE_YEARS, np.sort(distance)[1])
    centred = np.where(near, knots - knots[near].mean(), 0)
    return np.asarray(centred / (centred @ centred))


def reference_age(groups: Sequence[AgeGroup]) -> int:
    """The paper's age 35, or the youngest age in data that start later."""
    return min(max(PAPER_AGE, groups[0].start), OLDEST_AGE - 1)


def years_lived(hazard: Array) -> Array:
    """Expected years lived through consecutive ages of constant hazard (the last axis)."""
    hazard = np.clip(hazard, 1e-12, 1e6)
    alive = np.exp(hazard - np.cumsum(hazard, axis=-1))
    return np.asarray((alive * -np.expm1(-hazard) / hazard).sum(axis=-1))


def life_expectancy(log_rates: Array, groups: Sequence[AgeGroup], age: int) -> Array:
    """Period life expectancy at `age` from log rates of shape (..., cause, age group)."""
    level = AgeMap.build(groups, np.arange(age, OLDEST_AGE) + 0.5).level
    return years_lived(np.exp(np.minimum(log_rates @ level.T, 20)).sum(axis=-2))


def excess_log_mortality(log_rates: Array, baseline: int) -> Array:
    """The paper's EM: log rates (year, ...) after the year at index `baseline`, less that year's."""
    return np.asarray(log_rates[baseline + 1 :] - log_rates[baseline])


def percentage_change(excess: Array) -> Array:
    """The change in a rate, in per cent, that an excess log mortality amounts to."""
    return np.asarray(100 * np.expm1(excess))
