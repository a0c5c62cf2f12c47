"""The paper's likelihoods, written out literally with Kronecker products and dense Cholesky.

Nothing here is shared with the library. It is the yardstick for its structured algebra.
"""

from collections.abc import Mapping

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.special import logsumexp

from longshadow.base.types import Array

Parameters = Mapping[str, Array]


def lingering(q: Parameters, tau: int) -> Array:
    """The paper's π(τ) by cause, from γ, α and β."""
    if tau <= 0:
        return np.full(len(q["gamma"]), float(tau == 0))
    alpha, beta = q["alpha"], q["beta"]
    return np.asarray(q["gamma"] * beta**alpha * tau ** (alpha - 1) * np.exp(-beta * tau))


def moments(q: Parameters, shape: tuple[int, ...], pattern: int) -> tuple[Array, Array]:
    """The mean and covariance of all improvements, for a shock in year index `pattern`."""
    years, causes, ages = shape
    cells, steps = causes * ages, years - 1
    common = np.kron(np.ones(causes), q["B"])
    mean, within = common * q["D"], q["sigma_eta"] ** 2 * np.outer(common, common)
    if "phi" in q:
        specific = np.kron(q["phi"], q["b"])
        mean = mean + specific * q["d"]
        within = within + q["sigma_xi"] ** 2 * np.outer(specific, specific)
    within = within + q.get("sigma_w", 0.0) ** 2 * np.eye(cells)
    difference = np.diff(np.eye(years), axis=0)
    mean, covariance = np.tile(mean, steps), np.kron(np.eye(steps), within)
    covariance += np.kron(q["sigma_e"] ** 2 * difference @ difference.T, np.eye(cells))
    if pattern < years:
        levels = np.array([lingering(q, t - pattern) for t in range(years)])
        diagonal = np.kron((difference @ levels).ravel(), np.ones(ages))
        mean += diagonal * np.tile(q["mu"].ravel(), steps)
        severity = np.kron(np.ones((steps, steps)), q["sigma_J"] ** 2 * np.eye(cells))
        covariance += diagonal[:, None] * severity * diagonal
    return mean, covariance


def log_density(z: Array, mean: Array, covariance: Array) -> float:
    factor = cho_factor(covariance, check_finite=False)
    distance = (z - mean) @ cho_solve(factor, z - mean, check_finite=False)
    return float(
        -0.5 * (len(z) * np.log(2 * np.pi) + distance) - np.log(factor[0].diagonal()).sum()
    )


def pattern_log_density(q: Parameters, log_rates: Array, pattern: int, form: str) -> float:
    z = np.diff(log_rates, axis=0).ravel()
    mean, covariance = moments(q, log_rates.shape, pattern)
    if form == "exact":
        return log_density(z, mean, covariance)
    cells, steps = log_rates[0].size, len(log_rates) - 1

    def run(first: int, length: int) -> float:
        part = slice(first * cells, (first + length) * cells)
        return log_density(z[part], mean[part], covariance[part, part])

    return sum(run(t, 2) for t in range(steps - 1)) - sum(run(t, 1) for t in range(1, steps - 1))


def log_likelihood(q: Parameters, log_rates: Array, form: str) -> float:
    years = len(log_rates)
    if "mu" not in q:
        return pattern_log_density(q, log_rates, years, form)
    priors = [(1 - q["p"]) ** k * (q["p"] if k < years else 1) for k in range(years + 1)]
    densities = [pattern_log_density(q, log_rates, k, form) for k in range(years + 1)]
    return float(logsumexp(np.log(priors) + densities))
