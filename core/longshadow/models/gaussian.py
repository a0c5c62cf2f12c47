"""The Gaussian density of consecutive mortality improvements, without its large covariance.

For m improvements of n cells the covariance is I⊗UUᵀ + (σ_w² I + σ_e² ΔΔᵀ)⊗I + WWᵀ. A sine
transform along time diagonalises ΔΔᵀ, which leaves UUᵀ + v_j·I for each mode j: Woodbury with
an r by r solve, r being the one or two trend factors. The jump's WWᵀ is Woodbury again, rC by
rC. Time and memory grow in step with m·n.

Axes are named b (a batch of independent blocks), m (modes), c (causes), x (ages), r (factors).
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from longshadow.base.types import Array


@lru_cache(maxsize=16)
def sine_modes(length: int) -> tuple[Array, Array]:
    """The orthonormal type-I sine transform (its own inverse), and the eigenvalues of ΔΔᵀ."""
    angles = np.arange(1, length + 1) * np.pi / (length + 1)
    transform = np.sqrt(2 / (length + 1)) * np.sin(np.outer(np.arange(1, length + 1), angles))
    return transform, 2 - 2 * np.cos(angles)


@dataclass(frozen=True)
class Slopes:
    """Derivatives of a batch's summed log-density with respect to each input."""

    residuals: Array
    loadings: Array
    variances: Array
    jump: Array


class Blocks:
    """A batch of blocks, all in the sine basis.

    `residuals` is (b, m, c, x), `loadings` U is (c, x, r) and `variances` v is (m,). `jump`,
    (b', m, c), is σ_J times the increments of π in the last b' blocks; earlier ones have none.
    """

    def __init__(self, residuals: Array, loadings: Array, variances: Array, jump: Array) -> None:
        batch, modes, causes, ages = residuals.shape
        cells, factors = causes * ages, loadings.shape[2]
        self._shape, self._loadings, self._variances = residuals.shape, loadings, variances
        self._flat = loadings.reshape(cells, factors)
        self._gram = loadings.transpose(0, 2, 1) @ loadings  # (c, r, r)
        core = self._gram.sum(0) + variances[:, None, None] * np.eye(factors)
        self._inverse = np.linalg.inv(core)  # (m, r, r)
        self._jump, self._struck = jump, slice(batch - len(jump), batch)

        solved = self._solve(residuals)
        plain = (cells - factors) * np.log(variances).sum() + np.linalg.slogdet(core)[1].sum()
        penalty = np.full(batch, plain + modes * cells * np.log(2 * np.pi))
        penalty += np.vecdot(residuals.reshape(batch, -1), solved.reshape(batch, -1))
        if len(jump):
            penalty[self._struck] += self._absorb_jump(solved[self._struck])
        self._solved = solved
        self.log_density: Array = -0.5 * penalty

    def _solve(self, values: Array) -> Array:
        """The jump-free covariance's inverse times `values`."""
        flat = values.reshape(-1, len(self._flat))
        scores = (flat @ self._flat).reshape(len(values), -1, 1, self._flat.shape[1])
        out = (scores @ self._inverse).reshape(len(flat), -1) @ self._flat.T
        np.subtract(flat, out, out=out)
        out = out.reshape(values.shape)
        out /= self._variances[:, None, None]
        return np.asarray(out)

    def _absorb_jump(self, solved: Array) -> Array:
        """What the jump adds to the log-determinant and the quadratic form.

        The severities' posterior precision is diag(a) - V K Vᵀ, with V the loadings set out
        cause by cause; P = Vᵀ diag(a)⁻¹ V.
        """
        jump, loadings, variances = self._jump, self._loadings, self._variances
        batch, modes, causes = jump.shape
        ages, factors = loadings.shape[1:]
        size = causes * factors
        self._a = a = 1 + (jump**2 / variances[:, None]).sum(1)  # (b, c)
        weights = (self._inverse / variances[:, None, None]).reshape(modes, 1, -1)
        self._weighted = (jump[..., None] * weights).reshape(batch, modes, -1)
        k = (jump.transpose(0, 2, 1) @ self._weighted).reshape(batch, causes, causes, factors, -1)
        k = k.transpose(0, 1, 3, 2, 4).reshape(batch, size, size)
        p = np.einsum("cd,bcrq->bcrdq", np.eye(causes), self._gram / a[:, :, None, None])
        self._p = p.reshape(batch, size, size)
        capacitance = np.eye(size) - k @ self._p
        self._t = np.linalg.solve(capacitance, k)

        pull = (jump.transpose(0, 2, 1)[:, :, None] @ solved.transpose(0, 2, 1, 3))[:, :, 0]
        scores = ((pull / a[..., None])[:, :, None] @ loadings).reshape(batch, size, 1)
        back = loadings @ (self._t @ scores).reshape(batch, causes, factors, 1)
        self._severity = (pull + back[..., 0]) / a[..., None]  # posterior mean, (b, c, x)
        sign, log_determinant = np.linalg.slogdet(capacitance)
        change = ages * np.log(a).sum(1) + log_determinant - (pull * self._severity).sum((1, 2))
        # A sign other than one means that cancellation has destroyed the result.
        return np.where(sign > 0, change, np.inf)

    def slopes(self) -> Slopes:
        batch, modes, causes, ages = self._shape
        factors = self._flat.shape[1]
        solved, inverse, variances = self._solved, self._inverse, self._variances
        # First the derivatives of the log-determinant, which sees U only through its Gram matrices.
        by_gram = np.broadcast_to(batch * inverse.sum(0), self._gram.shape)
        by_variance = batch * ((causes * ages - factors) / variances + inverse.trace(0, 1, 2))
        by_jump = np.zeros_like(self._jump)
        if len(self._jump):
            solved = solved.copy()
            solved[self._struck] -= self._solve(self._jump[..., None] * self._severity[:, None])
            extra_gram, extra_variance, by_jump = self._jump_determinant_slopes()
            by_gram, by_variance = by_gram + extra_gram, by_variance + extra_variance
            by_jump = np.vecdot(solved[self._struck], self._severity[:, None]) - 0.5 * by_jump
        flat = solved.reshape(batch * modes, -1)
        return Slopes(
            residuals=-solved,
            loadings=(flat.T @ (flat @ self._flat)).reshape(causes, ages, factors)
            - self._loadings @ by_gram,
            variances=0.5 * (np.vecdot(flat, flat).reshape(batch, modes).sum(0) - by_variance),
            jump=by_jump,
        )

    def _jump_determinant_slopes(self) -> tuple[Array, Array, Array]:
        """Derivatives of the jump's log-determinant in the Gram matrices, v and the jump."""
        jump, a, inverse, variances = self._jump, self._a, self._inverse, self._variances
        batch, modes, causes = jump.shape
        ages, factors = self._loadings.shape[1:]
        blocks = (batch, causes, factors, causes, factors)
        by_p = -np.einsum("bcrcq->bcrq", self._t.reshape(blocks))
        by_k = -(self._p + self._p @ self._t @ self._p).reshape(blocks)
        by_k = by_k.transpose(0, 1, 3, 2, 4).reshape(batch, causes, -1)
        by_a = ages / a - (by_p * self._gram).sum((2, 3)) / a**2
        by_weight = ((jump @ by_k).reshape(batch, modes, causes, -1) * jump[..., None]).sum((0, 2))
        by_weight = by_weight.reshape(modes, factors, factors)
        sandwich = inverse @ by_weight @ inverse / variances[:, None, None]
        by_gram = (by_p / a[:, :, None, None]).sum(0) - sandwich.sum(0)
        by_variance = (
            -sandwich.trace(0, 1, 2)
            - ((by_a[:, None] * jump**2).sum((0, 2)) + (by_weight * inverse).sum((1, 2)))
            / variances**2
        )
        by_jump = (
            self._weighted @ by_k.transpose(0, 2, 1) + by_a[:, None] * jump / variances[:, None]
        )
        return by_gram, by_variance, 2 * by_jump
