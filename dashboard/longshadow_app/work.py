"""Work that takes time: shown with progress, open to being stopped, and remembered by content."""

import time
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import streamlit as st

from longshadow.base.cache import BoundedCache
from longshadow.base.records import digest
from longshadow.base.types import Progress
from longshadow.calibration.record import Calibration
from longshadow.projection.scenario import Scenario
from longshadow.valuation.book import Book
from longshadow.valuation.result import Valuation
from longshadow.valuation.simulation import value_baseline, value_under
from longshadow.valuation.study import Study
from longshadow_app import session
from longshadow_app.display import plain

Result = TypeVar("Result")

_QUIET_SECONDS = 0.6
_REFRESH_SECONDS = 0.15


def _size(result: object) -> int:
    if not isinstance(result, Valuation):
        return 2**18
    # A valuation keeps its book and its baseline alive, as well as its own five arrays.
    book = result.study.policies
    points = len(book.points) if isinstance(book, Book) else 0
    return 2**18 + 48 * result.paths + (0 if result.baseline else 1200 * points)


_RESULTS: BoundedCache[Any] = BoundedCache(300 * 2**20, _size)


@contextmanager
def progress_bar(key: str = "") -> Iterator[Progress]:
    """A bar and a Stop button, which appear only if the work goes on for a noticeable time.

    Any click makes Streamlit raise from the next redraw of the bar, which abandons the work.
    """
    slot, bar, due = st.empty(), None, time.monotonic() + _QUIET_SECONDS

    def report(done: float, doing: str) -> None:
        nonlocal bar, due
        if time.monotonic() < due:
            return
        if bar is None:
            row = slot.container(horizontal=True, vertical_alignment="bottom", wrap=False)
            bar = row.empty()
            row.button(
                "Stop", f"stop {key}", on_click=st.session_state.update, args=({"stopped": key},)
            )
        bar.progress(min(max(done, 0.0), 1.0), plain(doing))
        due = time.monotonic() + _REFRESH_SECONDS

    try:
        yield report
    except Exception:
        slot.empty()
        raise
    if bar is not None:
        slot.empty()


def remembered(content: Sequence[Hashable], compute: Callable[[Progress], Result]) -> Result:
    """The result for this content, from any user's earlier run if there was one."""
    key = digest(*content)

    def make() -> Result:
        if st.session_state.get("stopped") == key:
            st.info("You stopped this calculation. Resume it, or change a setting.")
            st.button("Resume", on_click=st.session_state.pop, args=("stopped", None))
            st.stop()
        with progress_bar(key) as progress:
            return compute(progress)

    result: Result = _RESULTS.fetch(key, make)
    return result


def _content(calibrations: Sequence[Calibration]) -> list[Hashable]:
    state = session.current()
    choices, policies = state.choices, state.policies
    return [
        tuple((c.fingerprint, c.provenance.model_dump_json(), c.notes) for c in calibrations),
        policies.model_dump_json(exclude={"points"}),
        policies.fingerprint if isinstance(policies, Book) else None,
        choices.model_dump_json(include={"paths", "seed", "parameter_risk", "criterion"}),
    ]


def baseline(calibrations: Sequence[Calibration] | None = None) -> Valuation:
    """The chosen policies under the baseline, by default with the chosen calibrations."""
    state = session.current()
    choices, fits = state.choices, calibrations or state.sexes

    def compute(progress: Progress) -> Valuation:
        study = Study.of(
            fits,
            state.policies,
            paths=choices.paths,
            seed=choices.seed,
            parameter_risk=choices.parameter_risk,
        )
        return value_baseline(study, None, choices.criterion, progress)

    return remembered(["baseline", *_content(fits)], compute)


def analysis(
    name: str, scenario: Scenario, compute: Callable[[Valuation, Progress], Result]
) -> Result:
    """Something computed from the chosen baseline and a scenario."""
    start = baseline()
    content = [name, scenario.model_dump_json(), *_content(session.current().sexes)]
    return remembered(content, lambda progress: compute(start, progress))


def valuation(scenario: Scenario) -> Valuation:
    """The chosen policies under a scenario."""
    return analysis(
        "valuation", scenario, lambda start, progress: value_under(start, scenario, progress)
    )
