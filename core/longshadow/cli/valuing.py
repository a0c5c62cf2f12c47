"""`longshadow simulate`."""

from typing import Annotated

from typer import Argument, Option

from longshadow import charts
from longshadow.base.records import plain_errors
from longshadow.calibration.store import load_calibration
from longshadow.cli import options, output
from longshadow.projection.world import DEFAULT_PATHS, DEFAULT_SEED
from longshadow.valuation import simulation
from longshadow.valuation.interest import Interest
from longshadow.valuation.study import default_products


def simulate(
    calibration: Annotated[str, Argument(help="A saved fit, or a bundled name such as us-male.")],
    scenario: Annotated[str, Option(metavar="NAME|FILE", help="A preset or a file.")] = "baseline",
    paths: options.Paths = DEFAULT_PATHS,
    seed: options.Seed = DEFAULT_SEED,
    rate: Annotated[float | None, Option(help="Flat interest; 0.03 is 3%.")] = None,
    weight: Annotated[float | None, Option(help="Annuities' share of the portfolio.")] = None,
    parameter_risk: options.ParameterRisk = False,
    jobs: options.Jobs = None,
    json: options.Json = False,
) -> None:
    """Value annuities and life insurance on simulated futures."""
    fitted = load_calibration(calibration)
    policies = default_products(fitted)
    if rate is not None:
        with plain_errors("--rate"):
            policies = policies.with_interest(Interest.model_validate({"rate": rate}))
    with output.progress_bar() as progress:
        valuation = simulation.simulate(
            fitted,
            scenario,
            policies,
            paths=paths,
            seed=seed,
            weight=weight,
            parameter_risk=parameter_risk,
            jobs=jobs,
            progress=progress,
        )
    output.say_notes([*fitted.warnings, *valuation.notes])
    if json:
        output.show_json(valuation.to_dict())
    else:
        output.show_table(charts.risk_table(valuation))
