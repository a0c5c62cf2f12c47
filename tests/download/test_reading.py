import pytest

import longshadow as ls
from harness import wonder_stand_in as source


def test_a_download_reads_into_the_papers_table(folder):
    data = ls.read(folder)
    assert (data.years[0], data.years[-1], len(data.ages), len(data.causes)) == (
        1968,
        source.LATEST,
        13,
        6,
    )
    for year in (1968, 1990, 2010, source.LATEST):
        ages = [age for age in source.ages(year) if age >= 85]
        oldest = data.select("male", (year, year), (85, 120))
        assert oldest.deaths.sum() == sum(
            sum(source.deaths(year, "Male", age).values()) for age in ages
        )
        assert oldest.exposure.sum() == sum(source.population(year, "Male", age) for age in ages)


@pytest.mark.parametrize("consent", [[], ["--accept-terms"]])
def test_the_command_needs_consent(run, tmp_path, consent):
    status, _, err = run("download", "--out", tmp_path / "us", *consent)
    assert (status, len(list(tmp_path.glob("us/*")))) == ((0, 10) if consent else (2, 0))
    assert consent or "--accept-terms" in err
