"""The lingering curve π: the share of a shock's first-year effect left τ years on.

The paper writes π(τ) = γ β^α τ^(α-1) e^(-βτ), with no Γ(α), and π(0) = 1 by definition. Here it
is written through π(1), which the data pin down far better than γ.
"""

import numpy as np

from longshadow.base.types import Array

# Keeps absurd trial values finite, so that the optimiser can back away from them.
_LARGEST_EXPONENT = 30.0


def curve_and_slopes(pi_1: Array, alpha: Array, beta: Array, years: int) -> tuple[Array, Array]:
    """π for τ = 0 .. years-1 as (τ, cause), and its derivatives in π(1), ln α and ln β."""
    tau = np.arange(1.0, years)[:, None]
    exponent = (alpha - 1) * np.log(tau) - beta * (tau - 1)
    shape = np.exp(np.minimum(exponent, _LARGEST_EXPONENT))
    values = np.ones((years, len(pi_1)))
    values[1:] = pi_1 * shape
    moving = values[1:] * (exponent < _LARGEST_EXPONENT)
    slopes = np.zeros((3, *values.shape))
    slopes[:, 1:] = shape, moving * alpha * np.log(tau), -moving * beta * (tau - 1)
    return values, slopes


def curve(pi_1: Array, alpha: Array, beta: Array, years: int) -> Array:
    """π for τ = 0 .. years-1, as (τ, cause)."""
    return curve_and_slopes(pi_1, alpha, beta, years)[0]


def gamma_from(pi_1: Array, alpha: Array, beta: Array) -> Array:
    """The paper's magnitude γ."""
    return np.asarray(pi_1 * np.exp(beta - alpha * np.log(beta)))


def half_life(values: Array) -> Array:
    """Years until |π| falls below one half for good, by cause; NaN if it has not by the end."""
    size = np.abs(values)
    lives = np.full(size.shape[1], np.nan)
    for cause, path in enumerate(size.T):
        last = np.flatnonzero(path >= 0.5)[-1]
        if last + 1 < len(path):
            lives[cause] = last + (path[last] - 0.5) / (path[last] - path[last + 1])
    return lives
