"""The controls of the travelling standard's history."""

from collections.abc import Callable
from functools import partial

from kclib.engine.resolve import choices
from kclib.errors import listing
from kclib.explain.main_controls import walk_range
from kclib.explain.stability import gaps
from kclib.settings import OPTIONS
from kclib.ui.widgets import choosers, inputs, live, show
from kclib.ui.widgets.panel import Panel, title
from kclib.ui.workarounds.widget_values import bound


def history_box(panel: Panel, change: Callable[[str, object], None]) -> None:
    state, history = panel.state, panel.settings.history
    scope = panel.scope("step_before" if history == "step" else "history")
    choosers.selectbox(
        show.literal(" · ".join(filter(None, ("History", scope)))),
        choices("history"),
        format_func=partial(title, "history"),
        help=show.setting_help("history"),
        **bound("history", history, partial(change, "history")),
    )
    if history != "step" and (stepped := listing(state.choice.stepped)):
        show.small(f"The steps at {stepped} stay.")


def history_details(panel: Panel) -> None:
    """The settings of the history in force that are typed or picked."""
    if panel.settings.applies("step_before"):
        steps_box(panel, "step_before")
    if panel.settings.applies("cleaned"):
        inputs.text(
            panel.label("cleaned"),
            "cleaned",
            panel.settings.cleaned or "",
            lambda text: panel.state.change_to_act("cleaned", text.strip()),
            placeholder="such as 2024-01-31",
            help=show.setting_help("cleaned"),
        )


def steps_box(panel: Panel, key: str) -> None:
    found = gaps(panel.analysis) if panel.analysis else dict.fromkeys(panel.settings.step_before, 1)
    choosers.multiselect(
        show.literal(panel.label("step_before")),
        list(found),
        placeholder="None",
        help=show.setting_help("step_before"),
        **bound(
            key,
            [gap for gap, has_step in found.items() if has_step],
            partial(panel.state.change_to_act, "step_before"),
        ),
    )


def walk_slider(panel: Panel, *, has_live_area: bool) -> None:
    if not panel.settings.applies("walk"):
        return
    given = panel.settings.walk
    terms = panel.analysis.solution.inputs.course.random if panel.analysis else ()
    walk = max((term.walk or 0.0 for term in terms), default=given or 0.0)
    live.slider(
        "Walk σ" if given is not None else "Walk σ, estimated",
        "walk",
        walk,
        partial(panel.state.change_to_act, "walk"),
        (0.0, *walk_range(panel.selection, walk)),
        unit=panel.standard.unit,
        scope=panel.scope("walk"),
        meaning=OPTIONS["walk"].meaning,
        live=has_live_area,
        instead="for each" if given is None and len(terms) > 1 else "",
    )
