"""`read`: users' files, or the name `sample`, to one table."""

from longshadow.base.files import File, PathLike
from longshadow.calibration.sample import SAMPLE, sample_data
from longshadow.data.table import MortalityData, Span
from longshadow.data.tidy import read_tidy


def read(
    *sources: PathLike | File,
    sex: str | None = None,
    years: Span | None = None,
    ages: Span | None = None,
) -> MortalityData:
    data = sample_data() if sources == (SAMPLE,) else read_tidy(sources[0])
    return data.select(sex, years, ages)
