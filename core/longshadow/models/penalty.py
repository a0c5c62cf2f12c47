"""The weak penalty that keeps the lingering curves and σ_J from degenerating.

Plain maximum likelihood sends μ to zero and π to infinity for a cause that barely moved, and
two or three years after a shock cannot pin three curve parameters.
"""

import numpy as np

from longshadow.base.types import Array
from longshadow.models.lingering import curve_and_slopes
from longshadow.models.parameters import Parameters

CURVE_YEARS = 60

# Centre and standard deviation of a normal prior on each logarithm.
PRIORS = {"alpha": (np.log(3.0), 0.5), "beta": (np.log(1.5), 0.5), "sigma_J": (-5.0, 2.0)}


def penalty(parameters: Parameters) -> tuple[float, dict[str, Array]]:
    """The amount taken off the log-likelihood, and its gradient on the working scale."""
    q = parameters
    if "pi_1" not in q:
        return 0.0, {}
    values, slopes = curve_and_slopes(q["pi_1"], q["alpha"], q["beta"], CURVE_YEARS + 1)
    total = 0.5 * np.sum(values[1:] ** 2)
    gradient = dict(zip(("pi_1", "alpha", "beta"), (slopes * values).sum(1), strict=True))
    for name, (centre, spread) in PRIORS.items():
        score = (np.log(q[name]) - centre) / spread
        total += 0.5 * np.sum(score**2)
        gradient[name] = gradient.get(name, 0.0) + score / spread
    return float(total), gradient
