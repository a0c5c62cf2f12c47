from itertools import product

import numpy as np
import pytest
from scipy.stats import multivariate_normal

import longshadow as ls
from harness import synthetic
from longshadow.models.parameters import Layout
from longshadow.models.penalty import penalised
from longshadow.models.transitory_likelihood import TransitoryLikelihood


def truth(model, ages=6, **changes):
    trend, pattern = np.linspace(2, 0.5, ages), np.sin(np.linspace(0.3, 2.8, ages))
    q = {"B": trend / trend.sum(), "D": -0.06, "sigma_eta": 0.1, "mu_J": 1.5, "sigma_J": 0.4}
    q |= {"p": 0.06, "sigma_e": 0.02} | (
        {"jump_pattern": pattern / pattern.sum()} if model == "j1" else {}
    )
    return {name: np.asarray(value) for name, value in (q | changes).items()}


def draw(q, years, seed):
    rng = np.random.default_rng(seed)
    struck, sizes = rng.random(years) < q["p"], rng.normal(size=years)
    if struck.sum() > 1:  # a dozen draws can stray far from their σ, which no fit could know
        sizes = (sizes - sizes[struck].mean()) / sizes[struck].std()
    jumps = np.outer(struck * (q["mu_J"] + q["sigma_J"] * sizes), q.get("jump_pattern", q["B"]))
    trend = np.outer(rng.normal(q["D"], q["sigma_eta"], years).cumsum(), q["B"])
    return -3 + trend + jumps + rng.normal(0, q["sigma_e"], trend.shape), struck


def dense_density(q, z):
    length, ages = z.shape
    difference, pattern, total = (
        np.diff(np.eye(length + 1), axis=0),
        q.get("jump_pattern", q["B"]),
        0,
    )
    for struck in map(np.array, product((0, 1), repeat=length + 1)):
        mean = np.tile(q["B"] * q["D"], length) + np.kron(difference @ struck, pattern * q["mu_J"])
        covariance = (
            np.kron(np.eye(length), q["sigma_eta"] ** 2 * np.outer(q["B"], q["B"]))
            + np.kron(
                difference * struck @ difference.T, q["sigma_J"] ** 2 * np.outer(pattern, pattern)
            )
            + np.kron(difference @ difference.T, q["sigma_e"] ** 2 * np.eye(ages))
        )
        chance = np.prod(np.where(struck, q["p"], 1 - q["p"]))
        total += chance * multivariate_normal.pdf(z.ravel(), mean, covariance)
    return np.log(total)


@pytest.mark.parametrize("model", ["j1", "cc"])
def test_likelihood_and_gradient(model):
    q = truth(model, 3, p=0.16, mu_J=0.35, sigma_e=0.1)  # just past both of the penalty's walls
    log_rates = draw(q, 9, 0)[0]
    z, likelihood = np.diff(log_rates, axis=0), TransitoryLikelihood(log_rates)
    pairs = sum(dense_density(q, z[t : t + 2]) for t in range(7))
    singles = sum(dense_density(q, z[t : t + 1]) for t in range(1, 7))
    assert likelihood(q)[0] == pytest.approx(pairs - singles, rel=1e-10)

    layout, target = Layout.of(q, 1), penalised(likelihood)
    centre = layout.pack(q)
    differences = [
        (target(layout.unpack(centre + step))[0] - target(layout.unpack(centre - step))[0]) / 2e-6
        for step in 1e-6 * np.eye(layout.size)
    ]
    np.testing.assert_allclose(layout.flatten(target(q)[1]), differences, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("model", ["j1", "cc"])
@pytest.mark.parametrize("seed", [1, 2])
def test_known_parameters_and_every_shock_come_back(model, seed):
    q = truth(model)
    log_rates, struck = draw(q, 250, seed)
    fit = ls.fit(synthetic.table(log_rates[:, None], first_year=1770), model=model)
    assert fit.statistics.converged and struck.sum() > 8
    for name, value in q.items():
        assert np.abs((fit.parameters[name] - value) / fit.standard_errors[name]).max() < 3.3, name
    assert np.array_equal(fit.shock_probabilities > 0.5, struck)


def test_simulated_jumps_have_the_fitted_distribution():
    q = truth("j1")
    log_rates, struck = draw(q, 250, 1)
    last = np.flatnonzero(struck)[-1]
    fit = ls.fit(synthetic.table(log_rates[: last + 1, None], first_year=1770), model="j1")
    # The data end in a jump, which must not be carried into the future.
    usual = log_rates[last - 6 : last][~struck[last - 6 : last]].mean(0)
    np.testing.assert_allclose((fit.jump_off - fit.last_shock)[0], usual, atol=0.1)
    always = ls.Scenario(pandemics=ls.Pandemics(probability=1))
    rates = np.log(ls.project(fit, always, horizon=1).death_rates.to_numpy()[2])
    f = fit.parameters
    mean = (fit.jump_off - fit.last_shock + f["mu"] + f["B"] * f["D"])[0, 2]
    sd = np.linalg.norm(
        [f["sigma_J"] * f["jump_pattern"][2], f["sigma_eta"] * f["B"][2], f["sigma_e"]]
    )
    np.testing.assert_allclose(
        rates, mean + sd * np.array([-1.96, -0.674, 0, 0.674, 1.96]), atol=0.15 * sd
    )


@pytest.mark.parametrize("sex", ["male", "female"])
def test_j1_finds_2020_and_nothing_before_it(us, sex):
    result = ls.fit(us, sex, "j1").to_dict()
    assert (result["shock_year"], result["causes"], result["converged"]) == (2020, ["all"], True)
    assert result["shock_probabilities"]["2020"] > 0.99
    earlier = ls.fit(us.select(sex, (1968, 2019)), model="j1")
    assert earlier.shock_year is None
    assert "No shock was found" in earlier.warnings[0]
