import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

import longshadow as ls
from harness import synthetic
from longshadow.checks.backtesting import crps

ORIGINS = [1989, 1994, 1999, 2004, 2009]


def test_crps_of_a_normal_equals_the_closed_form():
    z = np.array([-2.0, 0.0, 0.7])
    samples = np.tile(norm.ppf((np.arange(20_000) + 0.5) / 20_000), (3, 1))
    expected = z * (2 * norm.cdf(z) - 1) + 2 * norm.pdf(z) - 1 / np.sqrt(np.pi)
    np.testing.assert_allclose(crps(samples, z), expected, atol=1e-4)


def test_nothing_after_the_origin_reaches_the_forecast(small):
    deaths = small.deaths.copy()
    deaths[:, 16:] *= 3
    before, after = (
        ls.backtest(data, origins=[1985], horizon=5)
        for data in (small, replace(small, deaths=deaths))
    )
    assert np.array_equal(before.fans, after.fans)
    assert after.coverage["cells"].max() == 0 < before.coverage["cells"].min()


def test_the_true_model_covers_what_it_should():
    q = synthetic.parameters(4, 8, sigma_w=0.04, D=-0.02, d=0)
    data = synthetic.table(synthetic.log_rates(q, 160, None), first_year=1860)
    result = ls.backtest(data, model="clj-rw", origins=range(1960, 2017, 8), horizon=3)
    assert result.coverage["cells"].mean() == pytest.approx(0.95, abs=0.025)


@pytest.mark.parametrize("sex", ["male", "female"])
def test_coverage_on_the_us_table(us, sex):
    walk, paper = (
        ls.backtest(us, sex, model, origins=ORIGINS, horizon=10) for model in ("clj-rw", "clj")
    )
    assert 0.90 <= walk.coverage["cells"][-1] <= 0.98
    assert walk.coverage["all_cause_35_plus"][-1] >= 0.88
    assert paper.coverage["cells"][-1] == pytest.approx(0.72, abs=0.02)
    stored = ls.load_calibration(f"us-{sex}").checks.backtest
    assert stored.origins == tuple(ORIGINS)
    np.testing.assert_allclose(stored.coverage["cells"], paper.coverage["cells"], atol=0.006)


def test_the_command(run, small_csv):
    status, out, _ = run("backtest", small_csv, "--origins", "1984,1988", "--horizon", 4, "--json")
    result = json.loads(out)
    assert set(result["coverage_95"]) == {"cells", "all_cause", "all_cause_35_plus"}
    assert [row["horizon"] for row in result["by_horizon"]] == [1, 2, 3, 4]
    assert status == 0 < result["crps"] == result["by_horizon"][-1]["crps"]
    for origins, horizon, word in [
        ("1997", 4, "1975 to 1995"),
        ("x", 4, "--origins"),
        ("1980", 0, "--horizon"),
    ]:
        status, _, err = run("backtest", small_csv, "--origins", origins, "--horizon", horizon)
        assert status == 2 and word in err
