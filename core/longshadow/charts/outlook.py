"""Fan charts of projected life expectancy and death rates."""

from longshadow.calibration.tables import life_expectancy_table
from longshadow.charts import drawing as draw
from longshadow.charts.exhibit import Exhibit, number
from longshadow.projection.outlook import Outlook

_BANDS = "The bands hold 50% and 95% of futures."


def life_expectancy_fan(outlook: Outlook) -> Exhibit:
    """Observed period life expectancy, and its projection."""
    past, frame = (
        life_expectancy_table(outlook.calibration)["life expectancy"],
        outlook.life_expectancy,
    )
    traces = [
        draw.line(past.index, past, "observed", draw.GREY),
        *draw.fan(frame.index, frame, "projected median", draw.ACCENT),
    ]
    figure = draw.figure(
        traces, xaxis=draw.year_axis(len(past)), yaxis=draw.axis("Years of life left")
    )
    low, _, median, _, high = frame.iloc[-1]
    reading = (
        f"From {past.iloc[-1]:.1f} years in {past.index[-1]} to a median of {median:.1f} in "
        f"{frame.index[-1]} (95%: {low:.1f} to {high:.1f}). {_BANDS}"
    )
    return Exhibit(
        f"Projected life expectancy at {outlook.calibration.observed.life_age}",
        figure,
        reading,
        frame,
    )


def death_rate_fan(outlook: Outlook, age: str) -> Exhibit:
    """One age group's projected death rate from all causes."""
    frame = 1000 * outlook.death_rates.loc[[age]]
    years = frame.index.get_level_values("year")
    figure = draw.figure(
        draw.fan(years, frame, "projected median", draw.ACCENT),
        xaxis=draw.year_axis(len(years)),
        yaxis=draw.axis("Deaths per 1,000 a year"),
    )
    low, _, median, _, high = map(number, frame.iloc[-1])
    reading = (
        f"In {years[-1]} the median is {median} deaths per 1,000 (95%: {low} to {high}). {_BANDS}"
    )
    return Exhibit(f"Projected death rate at {age}", figure, reading, frame)
