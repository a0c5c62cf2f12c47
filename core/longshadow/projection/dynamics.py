"""Any of the fitted models, reduced to the one form that the engine projects."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from longshadow.base.limits import HORIZON
from longshadow.base.records import digest
from longshadow.base.types import Array
from longshadow.calibration.record import Calibration
from longshadow.data.ages import AgeGroup
from longshadow.models.likelihood import trend_loadings
from longshadow.models.lingering import curve
from longshadow.models.parameters import Layout, Parameters


@dataclass(frozen=True, eq=False)
class TrendRisk:
    """Each path's own trend parameters are `centre` + `root` times normals, on the natural scale."""

    layout: Layout
    centre: Array
    root: Array


@dataclass(frozen=True, eq=False)
class Dynamics:
    """One population's future. Arrays by cell are (cause, age group)."""

    ages: tuple[AgeGroup, ...]
    causes: tuple[str, ...]
    last_year: int
    jump_off: Array
    loadings: Array  # (cause, age group, factor)
    drifts: Array
    volatilities: Array
    noise: float  # σ_e
    walk: float  # σ_w
    has_shock: bool
    probability: float  # p
    severity: Array  # μ
    cell_volatility: float  # σ_J of clj: independent from cell to cell
    common_volatility: float  # σ_J / μ_J of j1 and cc: one draw scales the whole shock
    lingering: Array  # π as (years since the shock, cause)
    present: Array  # the observed shock's first-year effect
    elapsed: int  # years from the observed shock to the last observed year
    trend_risk: TrendRisk | None = None

    @cached_property
    def fingerprint(self) -> str:
        fields = [getattr(self, name) for name in self.__dataclass_fields__ if name != "trend_risk"]
        return digest(*fields, self.trend_risk and self.trend_risk.root)

    @classmethod
    def of(cls, calibration: Calibration, parameters: Parameters | None = None) -> "Dynamics":
        """The calibration's dynamics, at its own parameters unless others are given."""
        q, causes = parameters or calibration.parameters, len(calibration.causes)
        loadings, drifts, volatilities = trend_loadings(q, causes)
        one_year = cls(
            ages=calibration.age_groups,
            causes=calibration.causes,
            last_year=calibration.years[1],
            jump_off=calibration.jump_off,
            loadings=loadings,
            drifts=drifts,
            volatilities=volatilities,
            noise=float(q["sigma_e"]),
            walk=float(q.get("sigma_w", 0.0)),
            has_shock="mu" in q,
            probability=float(q.get("p", 0.0)),
            severity=q.get("mu", np.zeros_like(calibration.jump_off)),
            cell_volatility=0.0,
            common_volatility=float(q["sigma_J"] / q["mu_J"]) if q.get("mu_J") else 0.0,
            lingering=np.repeat([[1.0], [0.0]], causes, axis=1),
            present=calibration.last_shock,
            elapsed=0,
        )
        if "pi_1" not in q or calibration.shock_year is None:
            return one_year
        elapsed = calibration.years[1] - calibration.shock_year
        return replace(
            one_year,
            cell_volatility=float(q["sigma_J"]),
            lingering=curve(q["pi_1"], q["alpha"], q["beta"], elapsed + HORIZON + 1),
            present=q["mu"],
            elapsed=elapsed,
        )

    def stretched(self, start: int, years: Array, stretch: float) -> Array:
        """π at `years` after year `start` of the curve, with time slowed by `stretch`.

        The curve is joined by straight lines between whole years, since the formula itself
        falls to zero between τ = 0 and 1. A stretch of zero ends it at once.
        """
        known = np.arange(len(self.lingering))
        at = start + years / max(stretch, 1e-9)
        return np.column_stack([np.interp(at, known, path, right=0) for path in self.lingering.T])
