"""Future pandemics' effect on log rates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from longshadow.base import limits
from longshadow.base.types import Array
from longshadow.projection.draws import BLOCK, Draws, Purpose
from longshadow.projection.dynamics import Dynamics
from longshadow.projection.scenario import Pandemics
from longshadow.projection.world import Track

# A pandemic's random part is dropped in years when its standard deviation, in log rates, is
# below this. Its mean is followed to the end.
_NEGLIGIBLE = 1e-5
_MOST_AT_ONCE = 100_000


def lagged(profile: Array) -> Array:
    """The matrix (year, ..., start year) whose entries are `profile` at year - start year."""
    lag = np.subtract.outer(np.arange(len(profile)), np.arange(len(profile)))
    padded = np.concatenate([profile, np.zeros_like(profile)])
    return np.ascontiguousarray(np.moveaxis(padded[lag], 1, -1), dtype=np.float32)


@dataclass(frozen=True)
class Outbreaks:
    """One block's pandemics: `load` is Σ size·π as (year, cause, path); the rest list them."""

    load: Array
    years: Array
    paths: Array
    sizes: Array


class FuturePandemics:
    """Pandemics in one population. Overlapping ones add in logs."""

    def __init__(
        self, setting: Pandemics, chance: float, dynamics: Dynamics, tracks: Sequence[Track]
    ) -> None:
        self._setting, self._chance, self._dynamics = setting, chance, dynamics
        self._population = tracks[0].population
        self._years = max(track.years for track in tracks)
        profile = dynamics.stretched(0, np.arange(self._years), setting.persistence)
        self._kernel = lagged(profile).reshape(-1, self._years)
        maps = [track.age_map(dynamics.ages) for track in tracks]
        self._severities = [
            (setting.severity * ages.pattern @ dynamics.severity.T).astype(np.float32)[..., None]
            for ages in maps
        ]
        volatility = dynamics.cell_volatility if setting.volatility is None else setting.volatility
        spread = setting.severity * volatility * profile
        self._lags, self._causes = np.nonzero(np.abs(spread) > _NEGLIGIBLE)
        self._spread = spread[self._lags, self._causes]
        self._groups = [ages.group for ages in maps]
        self._tables: dict[int, tuple[Array, Array, Array]] = {}

    def outbreaks(self, draws: Draws) -> Outbreaks:
        struck = draws.strikes((Purpose.PANDEMIC,), self._years, self._chance)
        years, paths = np.divmod(np.flatnonzero(struck), BLOCK)
        sizes: Array = np.ones(len(years), np.float32)
        common, lognormal = self._dynamics.common_volatility, self._setting.size_volatility
        if common or lognormal:
            counters = 2 * (years * BLOCK + paths)[:, None] + np.arange(2)
            z = draws.normals_at((Purpose.SIZE,), counters.astype(np.uint64))
            sizes = (1 + common * z[:, 0]) * np.exp(lognormal * z[:, 1] - lognormal**2 / 2)
        weights = np.zeros(struck.shape, np.float32)
        weights[years, paths] = sizes
        return Outbreaks(
            (self._kernel @ weights).reshape(self._years, -1, BLOCK), years, paths, sizes
        )

    def effect(self, draws: Draws, outbreaks: Outbreaks, track: int, out: Array) -> None:
        """Write a track's effect to `out`, which is (year, cause, path) and contiguous."""
        np.multiply(outbreaks.load[: len(out)], self._severities[track], out=out)
        if not len(self._spread):
            return
        places, cells, spreads = self._table(track)
        count = int(np.searchsorted(outbreaks.years, len(out)))
        step = max(1, _MOST_AT_ONCE // len(self._spread))
        for start in range(0, count, step):
            some = slice(start, min(start + step, count))
            years, paths = outbreaks.years[some], outbreaks.paths[some, None]
            counters = (cells[years] + paths).view(np.uint64)
            values = draws.normals_at((Purpose.SEVERITY, self._population), counters)
            values *= spreads[years]
            values *= outbreaks.sizes[some, None]
            np.add.at(out.reshape(-1), (places[years] + paths).ravel(), values.ravel())

    def _table(self, track: int) -> tuple[Array, Array, Array]:
        """For a pandemic in each year: where its random part lands, which draw, and how strongly.

        The draw belongs to the pandemic, the age group and the cause, so every policy and every
        later year sees the same one.
        """
        if track not in self._tables:
            groups = self._groups[track]
            starts = np.arange(len(groups))[:, None]
            years = np.minimum(starts + self._lags, len(groups) - 1)
            causes = len(self._dynamics.causes)
            cell = groups[years] * causes + self._causes
            self._tables[track] = (
                (years * causes + self._causes) * BLOCK,
                ((cell * limits.HORIZON + starts) * BLOCK).astype(np.int64),
                (self._spread * (starts + self._lags == years)).astype(np.float32),
            )
        return self._tables[track]
