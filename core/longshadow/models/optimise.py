"""Maximising a log-likelihood, and the covariance of the maximum."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, minimize

from longshadow.base.types import Array, Progress, silent
from longshadow.models.parameters import Layout, Parameters, constraints, normalised

Objective = Callable[[Parameters], tuple[float, Parameters]]
"""Parameters to a value and its gradient on the working scale."""

MAX_STEPS = 4000

_STEPS_A_ROUND = 250
_LONG_VECTOR = 8
# The step, in standard errors, over which the exact gradient is differenced for the Hessian.
_DIFFERENCE = 2e-4
# A fit has converged when a Newton step would gain less than this many log-likelihood points.
_GAIN_LEFT = 0.01
# A parameter whose working-scale standard error would pass 30 is not estimated by the data.
_FLAT = 1e-3


@dataclass(frozen=True)
class Maximum:
    parameters: dict[str, Array]
    value: float
    steps: int
    settled: bool


class Surface:
    """An objective as a cost over the working vector."""

    def __init__(self, objective: Objective, layout: Layout) -> None:
        self._objective, self.layout = objective, layout

    def cost(self, vector: Array) -> tuple[float, Array]:
        with np.errstate(all="ignore"):
            try:
                value, gradient = self._objective(self.layout.unpack(vector))
            except np.linalg.LinAlgError:
                return np.inf, np.zeros_like(vector)
        slope = -self.layout.flatten(gradient)
        if not (np.isfinite(value) and np.isfinite(slope).all()):
            return np.inf, np.zeros_like(vector)
        return -value, slope

    def scales(self, vector: Array) -> Array:
        """Roughly one standard error for each parameter; a long vector's entries share one."""
        slope, curvature = self.cost(vector)[1], np.empty_like(vector)
        signs = np.random.default_rng(0).choice([-1.0, 1.0], len(vector))
        for place in self.layout.slices.values():
            entries = range(place.start, place.stop)
            long = len(entries) > _LONG_VECTOR
            for probe in [place] if long else [slice(i, i + 1) for i in entries]:
                moved = vector.copy()
                moved[probe] += 1e-6 * signs[probe]
                change = (self.cost(moved)[1] - slope)[probe] * signs[probe]
                curvature[probe] = abs(change.mean()) / 1e-6
        return np.asarray(1 / np.sqrt(np.maximum(curvature, 1.0)))


def maximise(
    objective: Objective,
    start: Parameters,
    causes: int,
    progress: Progress = silent,
    *,
    keep_sign: str | None = None,
    tolerance: float = 1e-4,
) -> Maximum:
    """Limited-memory BFGS with the exact gradient, rescaled every few hundred steps.

    The entries of the parameter `keep_sign` may not cross zero. `tolerance` bounds the slope
    left, in log-likelihood points for each standard error.
    """
    surface = Surface(objective, Layout.of(start, causes))
    layout = surface.layout
    bounds = layout.bounds.copy()
    if keep_sign:
        lower, upper = bounds[:, layout.slices[keep_sign]]
        lower[start[keep_sign] > 0] = upper[start[keep_sign] < 0] = 0
    vector, cost, steps, settled = layout.pack(normalised(start)), np.inf, 0, False
    while steps < MAX_STEPS and not settled:
        progress(steps / (steps + _STEPS_A_ROUND), "Maximising the likelihood")
        vector = np.clip(vector, *bounds)
        scales = surface.scales(vector)

        def scaled(shift: Array, at: Array = vector, by: Array = scales) -> tuple[float, Array]:
            value, slope = surface.cost(at + shift * by)
            return min(value, 1e15), slope * by

        result = minimize(
            scaled,
            np.zeros_like(vector),
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds(*((bounds - vector) / scales)),
            options={
                "maxiter": min(_STEPS_A_ROUND, MAX_STEPS - steps),
                "maxcor": 30,
                "ftol": 1e-14,
                "gtol": tolerance,
            },
        )
        steps += max(result.nit, 1)
        reached = vector + result.x * scales
        pressed = np.where(result.jac > 0, reached - bounds[0], bounds[1] - reached) < 1e-9
        steep = np.abs(result.jac[~pressed]).max(initial=0)
        settled = bool(steep < 10 * tolerance or cost - result.fun < tolerance / 10)
        cost = float(result.fun)
        vector = layout.pack(normalised(layout.unpack(reached)))
    return Maximum(layout.unpack(vector), -cost, steps, settled and cost < 1e15)


def covariance(
    objective: Objective, parameters: Parameters, causes: int, progress: Progress = silent
) -> tuple[Array, bool]:
    """The inverse observed information under the scale constraints, and whether this is a maximum.

    A parameter on a bound, or one that the data say nothing about, is held: its variance is zero.
    """
    surface = Surface(objective, Layout.of(parameters, causes))
    layout = surface.layout
    vector = layout.pack(parameters)
    scales, slope = surface.scales(vector), surface.cost(vector)[1]
    information = np.empty((layout.size, layout.size))
    for i, scale in enumerate(scales):
        if i % 20 == 0:
            progress(i / layout.size, "Computing standard errors")
        moved = vector.copy()
        moved[i] += _DIFFERENCE * scale
        information[i] = (surface.cost(moved)[1] - slope) / (_DIFFERENCE * scale)
    information = (information + information.T) / 2

    free = (np.abs(layout.bounds - vector).min(0) > 1e-6) & (np.abs(information.diagonal()) > _FLAT)
    # Each constraint makes one entry of its vector follow from the others.
    basis = np.diag(scales)
    for name, normal in constraints(parameters).items():
        place, pivot = layout.slices[name], int(np.abs(normal * parameters[name]).argmax())
        basis[place.start + pivot, place] = -normal * scales[place] / normal[pivot]
        free[place.start + pivot] = False
    basis = basis[:, free]
    curvatures, axes = np.linalg.eigh(basis.T @ information @ basis)
    root = basis @ axes / np.sqrt(np.maximum(np.abs(curvatures), 1e-6))
    gain_left = 0.5 * np.sum((slope @ root) ** 2)
    return root @ root.T, bool(gain_left < _GAIN_LEFT and (curvatures > -1e-3).all())
