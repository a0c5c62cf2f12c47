"""Standard errors of the parameters, and of anything computed from them, by the delta method."""

from collections.abc import Callable, Collection

import numpy as np

from longshadow.base.types import Array
from longshadow.models.parameters import Layout, Parameters, with_derived

Z_95 = 1.959963984540054

_STEP = 1e-6


def propagated_error(
    function: Callable[[Parameters], Array],
    parameters: Parameters,
    covariance: Array,
    layout: Layout,
    inputs: Collection[str],
) -> Array:
    """The standard error of each entry of `function`, which reads only the `inputs`."""
    centre = layout.pack(parameters)
    used = np.concatenate([np.arange(layout.size)[layout.slices[name]] for name in inputs])
    at_centre = function(layout.unpack(centre))
    slopes = np.empty((len(used), at_centre.size))
    for row, entry in enumerate(used):
        moved = centre.copy()
        moved[entry] += _STEP
        slopes[row] = (function(layout.unpack(moved)) - at_centre).ravel() / _STEP
    variance = (covariance[np.ix_(used, used)] @ slopes * slopes).sum(0)
    return np.asarray(np.sqrt(np.maximum(variance, 0)).reshape(at_centre.shape))


def standard_errors(
    parameters: Parameters, covariance: Array | None, causes: int
) -> dict[str, Array]:
    """Natural-scale errors for the reported parameters; NaN where one was held, not estimated."""
    reported = with_derived(parameters)
    if covariance is None:
        return {name: np.full(value.shape, np.nan) for name, value in reported.items()}
    layout = Layout.of(parameters, causes)
    centre = layout.pack(parameters)
    above, below = (layout.unpack(centre + step) for step in (_STEP, -_STEP))
    errors = {
        name: spread * (above[name] - below[name]) / (2 * _STEP)
        for name, spread in layout.split(np.sqrt(covariance.diagonal())).items()
    }
    if "phi" in errors:
        # φ's largest entry lies near the pole of its unit sphere, where the first-order error
        # vanishes and the second-order one takes over.
        place, largest = layout.slices["phi"], parameters["phi"].argmax()
        second = np.linalg.norm(covariance[place, place]) / np.sqrt(2) / parameters["phi"][largest]
        errors["phi"][largest] = np.hypot(errors["phi"][largest], second)
    sources = {"gamma": ("pi_1", "alpha", "beta"), "mu": ("B", "jump_pattern", "mu_J")}
    for name in reported.keys() - errors.keys():
        inputs = [source for source in sources[name] if source in parameters]

        def derived(q: Parameters, name: str = name) -> Array:
            return with_derived(q)[name]

        errors[name] = propagated_error(derived, parameters, covariance, layout, inputs)
    return {name: np.where(errors[name] > 0, errors[name], np.nan) for name in reported}
