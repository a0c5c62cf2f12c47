"""Scenarios: what may happen besides the fitted trend."""

import os
from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from longshadow.base import limits
from longshadow.base.errors import InputError, listing, quoted
from longshadow.base.files import File, PathLike
from longshadow.base.records import Document, Record

ShockKind = Literal["permanent", "transitory", "fading"]
SHOCK_KINDS: tuple[ShockKind, ...] = ("permanent", "transitory", "fading")


def _times(multiple: float) -> str:
    return "the fitted" if multiple == 1 else f"{multiple:g} times the fitted"


class Pandemics(Record):
    """Future pandemics, each shaped like the fitted one.

    Their yearly chance is `frequency` times `probability`, which is by default the fitted p.
    `severity` scales their effect on log rates. `volatility` replaces σ_J, the standard
    deviation of the effect in each age and cause; `size_volatility` is that of the logarithm
    of one multiplier, with mean one, on a whole pandemic. `persistence` stretches the lingering
    curve in time: 2 lasts twice as long, 0 a single year.
    """

    probability: float | None = Field(None, ge=0, le=1)
    frequency: float = Field(1, ge=0, le=100)
    severity: float = Field(1, ge=0, le=10)
    volatility: float | None = Field(None, ge=0, le=2)
    size_volatility: float = Field(0, ge=0, le=2)
    persistence: float = Field(1, ge=0, le=10)

    def chance(self, fitted: float) -> float:
        """The yearly probability, given the fitted one."""
        return min(1.0, self.frequency * (fitted if self.probability is None else self.probability))

    def describe(self) -> str:
        if not self.chance(1.0) or not self.severity:
            return "There are no future pandemics."
        chance = (
            _times(self.frequency) if self.probability is None else f"a {100 * self.chance(0):.3g}%"
        )
        traits = [f"{chance} yearly chance", f"{_times(self.severity)} severity"]
        if self.persistence != 1:
            traits.append(f"{self.persistence:g} times its persistence")
        if self.volatility is not None:
            traits.append(f"a volatility of {self.volatility:g} in each age and cause")
        if self.size_volatility:
            traits.append(f"a volatility of {self.size_volatility:g} in their overall size")
        return f"Future pandemics have {listing(traits)}."


class Shock(Record):
    """A further shock, which multiplies death rates by `size`.

    It hits `causes` (all, if none are named) from the first to the last of `ages`. It is
    `permanent`, `transitory` (one year) or `fading` (its logarithm halves every `half_life`
    years). It strikes in the calendar `year` or with a yearly `probability`. A `recurring`
    shock can strike again, and strikes compound; with a `year`, it strikes every year from then.
    """

    name: str = Field("", max_length=80)
    kind: ShockKind = "transitory"
    size: float = Field(ge=0.001, le=1000)
    causes: tuple[str, ...] = Field((), max_length=limits.FIT_CAUSES)
    ages: tuple[int, int] = (0, limits.OLDEST_AGE)
    half_life: float | None = Field(None, ge=0.1, le=100)
    year: int | None = Field(None, ge=1000, le=3000)
    probability: float | None = Field(None, ge=0, le=1)
    recurring: bool = False

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.year is None) == (self.probability is None):
            raise ValueError("give the shock either a year or a yearly probability")
        if (self.kind == "fading") != (self.half_life is not None):
            raise ValueError("give a half_life to a fading shock, and to no other")
        if not 0 <= self.ages[0] <= self.ages[1] <= limits.OLDEST_AGE:
            raise ValueError(f"give ages as first and last, from 0 to {limits.OLDEST_AGE}")
        return self

    @property
    def active(self) -> bool:
        return self.size != 1 and self.probability != 0

    @property
    def label(self) -> str:
        return self.name or f"{self.kind.capitalize()} ×{self.size:g}"

    def describe(self) -> str:
        """The shock in a sentence."""
        lasting = {
            "permanent": "for good",
            "transitory": "for one year",
            "fading": f"fading with a half-life of {self.half_life or 0:g} years",
        }[self.kind]
        if self.probability is None:
            when = f"every year from {self.year}" if self.recurring else f"in {self.year}"
        else:
            repeats = "any number of times" if self.recurring else "at most once"
            when = f"with a {100 * self.probability:.3g}% chance each year, {repeats}"
        causes = listing(f"“{cause}”" for cause in self.causes) if self.causes else "all causes"
        ages = (
            "all ages" if self.ages == (0, limits.OLDEST_AGE) else "ages {}-{}".format(*self.ages)
        )
        opening = f"{self.name}: death" if self.name else "Death"
        return (
            f"{opening} rates from {causes} at {ages} are multiplied by {self.size:g}, "
            f"{lasting}, {when}."
        )


class Scenario(Document):
    """Future pandemics, the present one's remainder, and any further shocks.

    `lingering` stretches what is left of the observed shock in time: 1 keeps it as fitted, 2
    makes it last twice as long, and 0 removes it from the first projected year.
    """

    noun: ClassVar[str] = "scenario"

    name: str = Field("Custom", min_length=1, max_length=80)
    pandemics: Pandemics = Pandemics()
    lingering: float = Field(1, ge=0, le=10)
    shocks: tuple[Shock, ...] = Field((), max_length=limits.SHOCKS)

    def describe(self) -> list[str]:
        """The scenario, a sentence a part."""
        present = {0.0: "is removed at once", 1.0: "fades as fitted"}.get(
            self.lingering, f"lasts {self.lingering:g} times as long as fitted"
        )
        shocks = [shock.describe() for shock in self.shocks if shock.active]
        return [
            self.pandemics.describe(),
            f"What is left of the observed shock {present}.",
            *shocks,
        ]

    def effective(self) -> "Scenario":
        """The scenario without its names and its shocks that do nothing."""
        shocks = [shock.replace(name="") for shock in self.shocks if shock.active]
        return Scenario(pandemics=self.pandemics, lingering=self.lingering, shocks=shocks)


BASELINE = Scenario(name="Baseline")

PRESETS: dict[str, Scenario] = {
    "baseline": BASELINE,
    "no-pandemics": Scenario(name="No pandemics", pandemics=Pandemics(probability=0)),
    "endemic": Scenario(name="Endemic", pandemics=Pandemics(frequency=4, severity=0.5)),
    "breakthrough": Scenario(
        name="Breakthrough",
        pandemics=Pandemics(probability=0),
        shocks=[Shock(kind="permanent", size=0.5, causes=["cancer"], probability=0.01)],
    ),
    "catastrophe": Scenario(
        name="Catastrophe",
        pandemics=Pandemics(probability=0),
        shocks=[
            Shock(size=10, causes=["external"], ages=(35, 64), probability=0.01, recurring=True)
        ],
    ),
}
"""The baseline, and the paper's scenarios I to IV."""


def load_scenario(source: PathLike | File | Scenario) -> Scenario:
    """A scenario from a saved file, or a preset by name, such as `endemic`."""
    if isinstance(source, Scenario):
        return source
    if isinstance(source, str) and source in PRESETS:
        return PRESETS[source]
    if not isinstance(source, File) and not os.path.exists(source):  # noqa: PTH110 (never raises)
        raise InputError(
            f"There is no scenario {quoted(source, 200)} (--scenario). Give a scenario file, or a "
            f"preset: {listing(PRESETS)}."
        )
    return Scenario.load(source)
