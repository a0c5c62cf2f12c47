"""From one row a cell to a complete `MortalityData`, or a message naming what is absent."""

import numpy as np
import pandas as pd

from longshadow.base import limits
from longshadow.base.errors import InputError, counted, spans
from longshadow.data.ages import AgeGroup
from longshadow.data.causes import in_order
from longshadow.data.table import SEXES, MortalityData


def from_cells(cells: pd.DataFrame, name: str) -> MortalityData:
    """`cells` has year, sex, start, end, cause, deaths and exposure, each cell once."""
    years = sorted(set(cells["year"].tolist()))
    if gap := set(range(years[0], years[-1] + 1)) - set(years):
        raise InputError(
            f"{name}: there is a gap in the years, with nothing for {spans(gap)}. Add those "
            "years, or narrow the years (--years) to one side of the gap."
        )
    sexes = tuple(sex for sex in SEXES if sex in set(cells["sex"].unique()))
    causes = in_order(cells["cause"].unique())
    bounds = cells[["start", "end"]].drop_duplicates().sort_values("start").to_numpy().tolist()
    ages = tuple(AgeGroup(start, end) for start, end in bounds)
    shape = (len(sexes), len(years), len(causes), len(ages))
    if np.prod(shape, dtype=float) > limits.TABLE_CELLS:
        raise InputError(
            f"{name}: {len(years)} years, {len(ages)} ages and {len(causes):,} causes make more "
            f"than the limit of {limits.TABLE_CELLS:,} cells. Group the causes or narrow the years."
        )
    s = pd.Index(sexes).get_indexer(pd.Index(cells["sex"]))
    t = cells["year"].to_numpy() - years[0]
    c = pd.Index(causes).get_indexer(pd.Index(cells["cause"]))
    x = np.searchsorted([age.start for age in ages], cells["start"].to_numpy())
    deaths, exposure = np.full(shape, np.nan), np.zeros(shape[:2] + shape[3:])
    deaths[s, t, c, x], exposure[s, t, x] = cells["deaths"], cells["exposure"]
    if len(absent := np.argwhere(np.isnan(deaths))):
        i, j, k, m = absent[0]
        raise InputError(
            f"{name}: there is no row for year {years[j]}, {sexes[i]}, age {ages[m]}, cause "
            f"{causes[k]} ({counted(len(absent), 'cell')} missing in all). Add each, with 0 "
            "deaths if there were none, or narrow the sex, years or ages."
        )
    return MortalityData(sexes, tuple(years), causes, ages, deaths, exposure, description=name)
