"""The presets and the simple sliders."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from longshadow.base.limits import OLDEST_AGE
from longshadow.charts.exhibit import percent
from longshadow.projection.scenario import PRESETS, Scenario, Shock, ShockKind
from longshadow_app import controls, session
from longshadow_app.studio import editing

_PRESET_HELP = (
    "The paper's scenarios. **Endemic**: pandemics four times as likely and half as severe. "
    "**Breakthrough**: a 1% yearly chance that cancer deaths halve for good. **Catastrophe**: a 1% "
    "yearly chance of ten times the external deaths at 35-64. The last two replace future pandemics."
)


def usable_presets() -> dict[str, Scenario]:
    """The presets whose causes the calibration has."""
    causes = set(session.current().calibration.causes)
    return {
        key: p for key, p in PRESETS.items() if all(causes.issuperset(s.causes) for s in p.shocks)
    }


def presets() -> None:
    state, usable = (
        session.current(),
        {key: preset.name for key, preset in usable_presets().items()},
    )
    controls.bound(
        st.segmented_control,
        "Start from",
        next((key for key in usable if PRESETS[key] == editing.scenario()), None),
        lambda key: state.choose(scenario=PRESETS[key or "baseline"]),
        "preset",
        options=list(usable),
        format_func=usable.get,
        help=_PRESET_HELP,
    )


def pandemics() -> None:
    fitted = float(session.current().calibration.parameters.get("p", 0.0))
    setting = editing.scenario().pandemics
    chance = setting.chance(fitted)

    def set_chance(per_cent: float) -> None:
        # The slider cannot land on the fitted p exactly; its nearest stop stands for it.
        at_fitted = round(per_cent, 1) == round(100 * fitted, 1)
        editing.change_pandemics(
            probability=None if at_fitted else round(per_cent / 100, 6), frequency=1
        )

    controls.slider(
        "Yearly chance of a pandemic (p)",
        round(100 * fitted, 1) if chance == fitted else 100 * chance,
        set_chance,
        "p",
        (0, 20, 0.1),
        format="%.1f%%",
        disabled=not fitted,
    )
    st.caption(
        f"{chance / fitted:.1f} times the fitted {percent(fitted, 1)}."
        if fitted
        else "This fit has no shock to model future pandemics on."
    )
    controls.slider(
        "Severity, against the fitted pandemic",
        setting.severity,
        lambda value: editing.change_pandemics(severity=value),
        "severity",
        (0, 4, 0.05),
        format="%.2f×",
        disabled=not fitted,
        help="Scales the effect on log death rates: at 2×, a rise of 50% becomes one of 125%.",
    )


def _simple_position(kind: ShockKind) -> int | None:
    """Which of the scenario's shocks the simple sliders of this kind stand for."""
    shocks = editing.scenario().shocks
    return next((i for i, s in enumerate(shocks) if s.kind == kind and s.year is None), None)


def _simple_shock(kind: ShockKind) -> Shock:
    """That shock or, until there is one, the paper's example at a size of one."""
    position = _simple_position(kind)
    if position is not None:
        return editing.scenario().shocks[position]
    example = PRESETS["breakthrough" if kind == "permanent" else "catastrophe"].shocks[0]
    known = [cause for cause in example.causes if cause in session.current().calibration.causes]
    return example.replace(size=1, causes=known)


def shock(kind: ShockKind) -> None:
    def change(**fields: Any) -> None:
        editing.put_shock(_simple_position(kind), _simple_shock(kind).replace(**fields))

    shown = _simple_shock(kind)
    controls.slider(
        f"Death rates times, {'for good' if kind == 'permanent' else 'for one year'}",
        shown.size,
        lambda value: change(size=value),
        f"{kind} size",
        (0.05, 2, 0.05) if kind == "permanent" else (0.5, 20, 0.5),
        format="%.2f×" if kind == "permanent" else "%.1f×",
        help="At 1× there is no shock.",
    )
    chance_slider(shown, change, kind)
    reach(shown, change, kind)


def chance_slider(shown: Shock, change: Callable[..., None], key: str, most: int = 20) -> None:
    controls.slider(
        "Yearly chance",
        100 * (shown.probability or 0),
        lambda value: change(probability=round(value / 100, 6)),
        f"{key} chance",
        (0, most, 0.1),
        format="%.1f%%",
    )


def reach(shown: Shock, change: Callable[..., None], key: str) -> None:
    """The causes and the ages that a shock hits."""
    controls.bound(
        st.multiselect,
        "Causes",
        list(shown.causes),
        lambda value: change(causes=value),
        f"{key} causes",
        options=list(dict.fromkeys([*session.current().calibration.causes, *shown.causes])),
        placeholder="All causes",
    )
    controls.bound(
        st.slider,
        "Ages",
        shown.ages,
        lambda value: change(ages=value),
        f"{key} ages",
        min_value=0,
        max_value=OLDEST_AGE,
    )
