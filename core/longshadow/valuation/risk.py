"""Risk measures of simulated present values, and their Monte Carlo standard errors.

`values` has one entry a path. Tails are mean-adjusted, as in the paper: `var_95` is the 95th
percentile less the mean, and `cte_95` the average of the top 5% less the mean.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from longshadow.base.types import Array

MEASURES = ("mean", "sd", "skewness", "cte_5", "var_5", "var_95", "cte_95")
TAIL = 0.05

_SECTIONS = 20


def _quantile(ordered: Array, level: float) -> float:
    position = level * (len(ordered) - 1)
    below = int(position)
    return float(
        np.interp(position - below, [0, 1], ordered[[below, min(below + 1, len(ordered) - 1)]])
    )


def tail_mean(extreme_first: Array) -> float:
    """The mean of the first 5% of the values, counting a fraction of the one on the edge."""
    size = TAIL * len(extreme_first)
    whole = int(size)
    return float((extreme_first[:whole].sum() + (size - whole) * extreme_first[whole]) / size)


def is_certain(values: Array) -> bool:
    """Whether the values differ by no more than rounding."""
    return bool(np.ptp(values) <= 1e-12 * np.abs(values[0]))


def measures(values: Array) -> dict[str, float]:
    mean = float(values.mean())
    if is_certain(values):
        return dict.fromkeys(MEASURES, 0.0) | {"mean": mean}
    ordered = np.sort(values)
    ordered -= mean
    squares = ordered * ordered
    variance = float(squares.mean())
    return {
        "mean": mean,
        "sd": float(np.sqrt(variance * len(values) / (len(values) - 1))),
        "skewness": float(np.einsum("i,i", squares, ordered)) / len(values) / variance**1.5,
        "cte_5": tail_mean(ordered),
        "var_5": _quantile(ordered, TAIL),
        "var_95": _quantile(ordered, 1 - TAIL),
        "cte_95": tail_mean(ordered[::-1]),
    }


def error_of_mean(influence: Array, clusters: Array | None = None) -> float:
    """The standard error of the mean of `influence`.

    Paths with one label in `clusters` share a parameter draw, and count as one observation.
    With fewer than ten clusters their spread says too little, and paths count singly.
    """
    if clusters is None or (count := int(clusters.max()) + 1) < 10:
        count = len(influence)
        spread = np.einsum("i,i", influence, influence) - influence.sum() ** 2 / count
        return float(np.sqrt(max(spread, 0) / (count - 1) / count))
    totals = np.bincount(clusters, influence - influence.mean())
    return float(np.sqrt((totals**2).sum() * count / (count - 1)) / len(influence))


def standard_errors(
    values: Array, measured: dict[str, float], clusters: Array | None = None
) -> dict[str, float]:
    """Each measure's standard error, from its influence function."""
    sd = measured["sd"]
    if not sd:
        return dict.fromkeys(MEASURES, 0.0)
    x = values - measured["mean"]
    ordered, z = np.sort(x), x / sd
    squares = z * z
    influences = {
        "mean": x,
        "sd": squares * (sd / 2),
        "skewness": z * (squares - 3) - 1.5 * measured["skewness"] * squares,
    }
    for suffix, level, sign in (("5", TAIL, -1), ("95", 1 - TAIL, 1)):
        beyond = np.maximum(sign * (x - measured[f"var_{suffix}"]), 0)
        influences[f"var_{suffix}"] = (beyond > 0) * (sign * _sparsity(ordered, level)) - x
        influences[f"cte_{suffix}"] = beyond * (sign / TAIL) - x
    return {name: error_of_mean(influences[name], clusters) for name in MEASURES}


def _sparsity(ordered: Array, level: float) -> float:
    """One over the density at a quantile, from the spacing of its neighbours."""
    reach = min(level, 1 - level) * min(0.8, 8 * len(ordered) ** (-1 / 3))
    return (_quantile(ordered, level + reach) - _quantile(ordered, level - reach)) / (2 * reach)


def value_at_risk(
    values: Array, level: float, clusters: Array | None = None
) -> tuple[float, float]:
    """A mean-adjusted quantile at any level, and its standard error."""
    x = values - values.mean()
    ordered = np.sort(x)
    quantile = _quantile(ordered, level)
    return quantile, error_of_mean((x > quantile) * _sparsity(ordered, level) - x, clusters)


def sectioned_error(statistic: Callable[[slice], Any], paths: int) -> Array:
    """The standard error of any statistic of the paths, from its spread over twenty runs of them."""
    edges = np.linspace(0, paths, _SECTIONS + 1).astype(int)
    parts = [statistic(slice(start, stop)) for start, stop in pairwise(edges)]
    return np.asarray(np.std(parts, axis=0, ddof=1) / np.sqrt(_SECTIONS))
