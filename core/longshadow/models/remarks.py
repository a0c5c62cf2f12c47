"""What a fit tells its user, in plain words."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from longshadow.base.errors import counted, listing, spans
from longshadow.models.lingering import curve
from longshadow.models.parameters import Parameters
from longshadow.models.penalty import CURVE_YEARS
from longshadow.models.search import Search

_DEGENERATE_CURVE = 5.0


@dataclass
class Remarks:
    """`warnings` bear on every figure computed from the fit; `notes` only describe it."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def on_search(self, year: int, search: Search, chosen: bool) -> None:
        evidence = (
            f"gains {search.gain:.0f} log-likelihood points over no shock, against a bar of "
            f"{search.bar:.0f}"
        )
        opening = f"The shock year {'is' if chosen else 'found is'} {year}"
        if search.gain > search.bar:
            self.notes.append(f"{opening}: it {evidence}.")
        elif search.glaring:
            self.notes.append(
                f"{opening}: deaths rose far beyond an ordinary year, though it {evidence}."
            )
        elif chosen:
            self.notes.append(f"The shock year was set to {year}, on weak evidence: it {evidence}.")
        else:
            self.warnings.append(
                f"No shock was found, so the fit has no jump and projects no pandemics. The best "
                f"candidate, {year}, {evidence}. Set the shock year (--shock-year) to overrule this."
            )

    def on_jumps(self, years: Sequence[int], gain: float, bar: float) -> None:
        evidence = f"gain {gain:.0f} log-likelihood points over none, against a bar of {bar:.0f}"
        if years:
            self.notes.append(
                f"A jump is more likely than not in {spans(years)}. Jumps {evidence}."
            )
        else:
            self.warnings.append(
                f"No shock was found: the fitted jumps, which {evidence}, are too weak or barely "
                "raise deaths. They are still simulated; read them as irregularities, not pandemics."
            )

    def on_held_jumps(self) -> None:
        self.notes.append(
            "The likelihood would make the jumps frequent or two-sided, like a second trend. They "
            "are held to be rare and to raise mortality, so the standard errors of p and σ_J "
            "mean little. --no-penalty lets them go."
        )

    def on_curve(self, causes: Sequence[str], q: Parameters, years_after: int) -> None:
        if years_after == 0:
            self.warnings.append(
                "The data end in the shock year, so the lingering curve is an assumption, not an "
                "estimate: the shock is taken to be gone after its first year."
            )
        elif years_after < 3:
            self.notes.append(
                f"The data run only {counted(years_after, 'year')} past the shock. Beyond that "
                "the lingering curve rests on its assumed shape."
            )
        values = np.abs(curve(q["pi_1"], q["alpha"], q["beta"], CURVE_YEARS + 1))
        wild = (values.max(0) > _DEGENERATE_CURVE) | (values[-1] > 0.1)
        if wild.any():
            self.warnings.append(
                f"The lingering curve is degenerate for {listing(np.array(causes)[wild])}: it "
                f"passes {_DEGENERATE_CURVE:.0f} times the first year's effect, or does not fade "
                f"in {CURVE_YEARS} years. Prefer the default likelihood, with the penalty."
            )

    def on_second_shock(self, year: int) -> None:
        self.warnings.append(
            f"The data seem to hold a second shock, in {year}. This model fits one, so the other "
            "inflates its noise and p is too low. Narrow the years (--years), or use j1 or cc, "
            "which allow several."
        )

    def on_exact_form(self) -> None:
        self.warnings.append(
            "The exact likelihood takes the residuals for white noise. Real ones wander, so a "
            "shock can soak up unexplained trend: prefer the conditional form, or clj-rw."
        )
