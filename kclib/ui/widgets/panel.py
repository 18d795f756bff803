"""The control of any one setting."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import streamlit as st

from kclib.analysis import Analysis
from kclib.engine.resolve import choices
from kclib.engine.selection import Selection, select
from kclib.errors import KclibError
from kclib.explain.hints import Hint, hints
from kclib.explain.main_controls import acting_correlations
from kclib.explain.options import choice_title
from kclib.explain.tables import per
from kclib.model import Comparison, Standard
from kclib.settings import LOCAL, OPTIONS, Settings
from kclib.ui.session import Session
from kclib.ui.widgets import choosers, inputs, live, show
from kclib.ui.workarounds.widget_values import bound


@dataclass(frozen=True)
class Controls:
    """Draws the control of a setting that holds at one `standard` of a `comparison`."""

    comparison: Comparison
    standard: Standard
    settings: Settings
    change: Callable[..., None]

    def scope(self, name: str) -> str:
        """Which standards a control holds for, where there are several."""
        if len(self.comparison.standards) == 1:
            return ""
        return f"{self.standard.name} only" if name in LOCAL else "all standards"

    def label(self, name: str, text: str = "") -> str:
        """A control's label as plain text, with the standards that it holds for."""
        return " · ".join(filter(None, (text or OPTIONS[name].label, self.scope(name))))

    def _arguments(self, name: str, value: object) -> dict[str, Any]:
        changed = bound(name, value, lambda new: self.change(**{name: new}))
        return {"label": show.literal(self.label(name)), "help": show.setting_help(name), **changed}

    def select(self, name: str, options: tuple[object, ...] = ()) -> None:
        if not self.settings.applies(name):
            return
        value = getattr(self.settings, name)
        names = list(dict.fromkeys([*(options or choices(name)), value]))
        choosers.selectbox(
            options=names, format_func=partial(title, name), **self._arguments(name, value)
        )

    def toggle(self, name: str) -> None:
        if self.settings.applies(name):
            st.toggle(**self._arguments(name, getattr(self.settings, name)))

    def student(self) -> None:
        """The switch for Student's t, where degrees of freedom are stated."""
        if self.settings.student or any(result.dof for result in self.standard.results):
            self.toggle("student")

    def several(self, name: str, options: tuple[str, ...] = ()) -> None:
        if not self.settings.applies(name):
            return
        value = list(getattr(self.settings, name))
        names = list(dict.fromkeys([*(options or choices(name)), *value]))
        choosers.multiselect(
            options=names,
            format_func=partial(title, name),
            placeholder="None",
            **self._arguments(name, value),
        )

    def number(self, name: str, *, placeholder: str = "") -> None:
        if not self.settings.applies(name):
            return
        unit = self.standard.unit if OPTIONS[name].sized else ""
        label = self.label(name, per(OPTIONS[name].label, unit))
        empty = None if OPTIONS[name].optional else getattr(Settings(), name)
        inputs.number(
            label,
            name,
            getattr(self.settings, name),
            lambda new: self.change(**{name: empty if new is None else new}),
            help=show.setting_help(name),
            placeholder=placeholder,
        )

    def selected(self) -> Selection:
        """The results in use, or all of them where the settings leave nothing to analyse."""
        try:
            return select(self.comparison, self.standard, self.settings)
        except KclibError:
            every = np.ones(len(self.standard.labs), dtype=bool)
            return Selection(
                self.standard, "", self.standard.results, self.standard.labels, every, ()
            )


@dataclass(frozen=True)
class Panel(Controls):
    """The controls of the session's analysis. They also work while that is refused."""

    state: Session
    analysis: Analysis | None

    @classmethod
    def of(cls, state: Session, analysis: Analysis | None) -> "Panel":
        comparison, choice = state.shown(), state.choice
        settings = analysis.settings if analysis else choice.resolved(comparison)[0]
        standard = comparison.standard(choice.standard)
        return cls(comparison, standard, settings, state.change, state, analysis)

    @cached_property
    def hints(self) -> dict[str, Hint]:
        return hints(self.analysis) if self.analysis else {}

    @cached_property
    def selection(self) -> Selection:
        return self.analysis.solution.selection if self.analysis else self.selected()

    @property
    def main_correlations(self) -> list[str]:
        return acting_correlations(self.selection, self.settings)

    def _has_no_effect(self, name: str) -> bool:
        return name in self.hints and self.hints[name].dead

    def hint(self, name: str) -> None:
        self.offer(name, self.hints.get(name))

    def offer(self, name: str, hint: Hint | None) -> None:
        if not hint:
            return
        with st.container(key=f"hint-{name}", gap=None):
            show.small(hint.reason)
            if hint.offer:
                answer = partial(self.state.change, **hint.changes)
                st.button(
                    show.literal(hint.offer), f"offer-{name}", on_click=answer, type="tertiary"
                )

    def correlation(self, name: str) -> None:
        value = getattr(self.settings, name)
        live.slider(
            OPTIONS[name].label,
            name,
            value,
            lambda new: self.state.change(**{name: new}),
            correlation_span(value),
            scope=self.scope(name),
            meaning=OPTIONS[name].meaning,
            live=False,
            disabled=self._has_no_effect(name),
        )
        self.hint(name)


def correlation_span(value: float) -> tuple[float, float, float]:
    return -1.0 if value < 0 else 0.0, 1.0, 0.01


def title(setting: str, value: object) -> str:
    return (
        f"{value:,}".replace(",", " ") if isinstance(value, int) else choice_title(setting, value)
    )
