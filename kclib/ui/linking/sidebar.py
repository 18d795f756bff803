"""The Linking page's controls: which network, and which two ends."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from kclib.codes import coded
from kclib.errors import KclibError
from kclib.explain.main_controls import stated_coefficient
from kclib.explain.options import value_in_words
from kclib.explain.tables import per
from kclib.io.sources import aliases
from kclib.linking.assembly import assemble, at_nominal, nominals
from kclib.linking.members import DECISIONS, parent_of
from kclib.linking.network import Network
from kclib.model import Comparison, Standard
from kclib.procedure.presets import settled
from kclib.settings import OPTIONS, parse
from kclib.ui.session import SIMULATED, YOURS, Session, bound_view
from kclib.ui.url import LINKING
from kclib.ui.widgets import choosers, inputs, live, show
from kclib.ui.widgets.controls import display_switches
from kclib.ui.widgets.panel import correlation_span
from kclib.ui.workarounds.widget_values import bound
from kclib.units import same_nominal

TABS = ("Pathways", "All laboratories", "Loop closure", "Then and now", "Assumptions")
BROUGHT = (*DECISIONS, "include")


@dataclass(frozen=True)
class LinkQuery:
    """A network, and the laboratory and target that the user picked in it."""

    network: Network
    lab: str
    target: str
    basis: tuple[str, ...] = ()


@dataclass(frozen=True)
class Sidebar:
    """What the live area needs: `ask` gives the present question, and `slider` draws r_link."""

    ask: Callable[[], LinkQuery]
    slider: Callable[[], None]


def _library(state: Session) -> tuple[list[Comparison], dict[str, str]]:
    """The comparisons from which networks are built, and the key of each that is taken in part.

    The user's own, and a link changed on Explore, bring their settings. Any other keeps its
    published method, and brings only what was left out or removed.
    """
    codes = {aliases().get(lab, lab): code for lab, code in state.codes().items()}
    library, in_part = [], {}
    for key in sorted((key for key in state.keys if key != SIMULATED), key=YOURS.__eq__):
        comparison, choice = state.named(key), state.named_choice(key)
        changed = choice.overrides or choice.preset != comparison.preset().name
        if key == YOURS or (changed and choice.resolved(comparison)[0].link):
            comparison = state.with_choice(key)
        elif changed:
            comparison = state.with_choice(key, only=BROUGHT)
            in_part[comparison.id] = key
        if codes:
            comparison = coded(
                comparison,
                {lab: codes.get(aliases().get(lab, lab), lab) for lab in comparison.labs},
            )
        library.append(comparison)
    return library, in_part


def _basis(state: Session, key: str, comparison: Comparison, standard: Standard) -> str:
    """What the figures of a comparison rest on, where it brings only a part of Explore's choice."""
    preset, choice = state.named(key).preset().name, state.named_choice(key)
    used, published = (
        settled(comparison, standard, each.name, {})[0] for each in comparison.presets[:2]
    )
    brought = "; ".join(
        f"{OPTIONS[name].label}: {value_in_words(name, getattr(used, name))}"
        for name in BROUGHT
        if getattr(used, name) != getattr(published, name)
    )
    overrides = replace(choice, standard=standard.name).overrides
    unused = choice.preset != preset or overrides.keys() - set(BROUGHT)
    text = f"{comparison.id} keeps its published method here"
    text += f" ({value_in_words('estimator', used.estimator)})"
    if not brought:
        return f"{text}. Your settings on Explore are not used." if unused else ""
    text += f", and takes only this from Explore. {brought}. So its reference value is "
    return text + (
        "neither the published one nor Explore's." if unused else "not the published one."
    )


def _number(state: Session, name: str) -> float | None:
    try:
        text = state.param(f"network_{name}")
        return float(parse(name, text)) if text else None
    except KclibError as error:
        show.warning(f"A value for the network in the web address was ignored. {error}")
        state.set(f"network_{name}", None)
        return None


def _listed(state: Session, name: str, options: list[str]) -> list[str]:
    given = state.view.get(name, [])
    for stranger in (item for item in given if item not in options):
        show.warning(f"'{stranger}' is not a valid value of {name} here, and was ignored.")
    state.set(name, [item for item in given if item in options])
    return state.view.get(name, [])


def _default_nominal(state: Session, library: list[Comparison], names: list[str]) -> str:
    """The nominal value to open on: the user's or a linked one, else the largest network's."""
    choice = state.choice
    if state.current == YOURS or choice.resolved(state.shown())[0].link:
        for name in names:
            if same_nominal(name, choice.standard):
                return name
    return max(names, key=lambda name: len(at_nominal(library, name)))


def _follow_explore(state: Session, names: list[str]) -> None:
    """Opens on what is chosen on Explore, if that is new. An address of this page comes first."""
    chosen = state.current, state.named_choice().standard, state.param("pick")
    last, state.linking_from = state.linking_from, chosen
    addressed = state.view.keys() & {"nominal", *LINKING} or state.param("tab") in TABS
    if last == chosen or (last is None and addressed):
        return
    nominal = next((name for name in names if same_nominal(name, state.choice.standard)), None)
    if nominal and nominal != state.param("nominal"):
        _choose_nominal(state, state.param("nominal"), nominal)
    for name in ("lab", "target", "pathway") if nominal else ():
        state.set(name, None)


def _choose_nominal(state: Session, old: str, new: str) -> None:
    # Choices with names must not come back among codes.
    kept, codes = state.linking, state.flag("codes")
    kept[old, codes] = {key: state.view.pop(key) for key in LINKING if key in state.view}
    state.view |= kept.pop((new, codes), {})
    state.set("nominal", new)


def _end(state: Session, whole: Network, name: str, options: list[str], default: str) -> str:
    """The laboratory or target that is chosen, also after it is split into visits or joined."""
    names = ([lab, *(node.name for node in nodes)] for lab, nodes in whole.visits.items())
    same_lab = next((each for each in names if state.param(name) in each), [])
    kin = [option for option in options if option in same_lab]
    if kin and state.param(name) not in options:
        state.set(name, kin[0])
    return inputs.chosen(name, options, default)


def sidebar(state: Session) -> Sidebar:
    """Draws the controls. They stay in place when their network is refused, to be corrected."""
    library, in_part = _library(state)
    names = nominals(library)
    _follow_explore(state, names)
    nominal = inputs.chosen("nominal", names, _default_nominal(state, library, names))
    ids = [comparison.id for comparison, _ in at_nominal(library, nominal)]

    choose_nominal = partial(_choose_nominal, state, nominal)
    with st.sidebar:
        choosers.selectbox("Nominal value", names, **bound("view-nominal", nominal, choose_nominal))
        ends, links, rest = st.container(), st.container(), st.expander("Comparisons")
        display_switches(state)
    without = _listed(state, "without", ids)
    with rest:
        choosers.multiselect(
            "Left out of the network", ids, placeholder="None", **bound_view("without", without)
        )
    members = [comparison for comparison in library if comparison.id in set(ids) - set(without)]
    if not members:
        raise KclibError(f"Every comparison at {nominal} is left out: include one again.")
    if state.yours.work.comparison and not nominals([state.yours.work.comparison]):
        show.flag(
            "Your comparison is not here because it has no nominal value. Give it one on Your data."
        )

    whole = assemble(members, nominal, aliases())
    visits = [node.name for nodes in whole.visits.values() for node in nodes]
    off, changed = _listed(state, "off", list(whole.visits)), _listed(state, "changed", visits)
    r_link, reproducibility = _number(state, "r_link"), _number(state, "reproducibility")
    with links:
        place = _link_controls(state, whole, r_link, reproducibility)
        choosers.multiselect(
            "Visits treated as changed",
            visits,
            placeholder="None",
            help=(
                "A visit that stands apart from the laboratory's others, as after a new "
                "traceability."
            ),
            **bound_view("changed", changed),
        )

    @lru_cache(maxsize=2)
    def solved(r_link: float | None) -> Network:
        return assemble(
            members,
            nominal,
            aliases(),
            off=off,
            changed=changed,
            r_link=r_link,
            reproducibility=reproducibility,
        )

    # The ends do not depend on r_link, so they stay on offer where its value is refused.
    try:
        network = solved(r_link)
    except KclibError:
        network = solved(None)

    current = state.shown()
    references = network.reference_names
    first = references.get(parent_of(current)) or references.get(current.id, "")
    target = _end(state, whole, "target", network.references + network.labs, first)
    # Open on the laboratory picked on Explore, or else on one of its comparison that needs a link.
    home = {
        n.comparison for n, name in zip(network.nodes, network.names, strict=True) if name == target
    }
    far = [
        n for n in network.nodes if n.lab and n.comparison not in home and n.lab not in whole.visits
    ]
    labs = [lab for lab in network.labs if lab != target]
    if state.param("lab") == target:
        state.set("lab", None)
    own = {
        node.lab: name
        for node, name in zip(network.nodes, network.names, strict=True)
        if node.comparison == current.id and name in labs
    }
    picked = state.param("pick")
    openings = [
        own.get(aliases().get(picked, picked)),
        *(node.lab for node in far if node.comparison == current.id),
        *own.values(),
        *(node.lab for node in far),
    ]
    lab = _end(state, whole, "lab", labs, next(filter(None, openings), ""))
    with ends:
        choosers.selectbox("Laboratory", labs, **bound_view("lab", lab))
        choosers.selectbox(
            "Target", network.references + network.labs, **bound_view("target", target)
        )
    basis = tuple(
        _basis(state, in_part[comparison.id], comparison, standard)
        for comparison, standard in at_nominal(members, nominal)
        if comparison.id in in_part
    )
    return Sidebar(
        lambda: LinkQuery(solved(_number(state, "r_link")), lab, target, basis),
        partial(_slider, state, whole, place),
    )


def _link_controls(
    state: Session, whole: Network, r_link: float | None, reproducibility: float | None
) -> DeltaGenerator:
    labs, off = list(whole.visits), state.view.get("off", [])
    choosers.multiselect(
        "Linking laboratories",
        labs,
        placeholder="None",
        help="The laboratories that join the comparisons. Remove one to see the result without it.",
        **bound(
            "view-on",
            [lab for lab in labs if lab not in off],
            lambda on: state.set("off", [lab for lab in labs if lab not in on]),
        ),
    )
    linked = [member for member in whole.family.members if member.links]
    place = st.container()
    if r_link is not None:
        st.button(
            "Give each link its own correlation", on_click=state.set, args=("network_r_link", None)
        )
    elif linked:
        show.small("Each link has its own correlation. Moving the slider replaces them all.")
    if whole.stable:
        show.small(f"It does not apply to {', '.join(whole.stable)}, whose stated errors cancel.")
    inputs.number(
        per("Linking laboratories' reproducibility u", whole.unit),
        "view-reproducibility",
        reproducibility,
        lambda new: state.set(
            "network_reproducibility", None if new is None else str(parse("reproducibility", new))
        ),
        help=show.setting_help("reproducibility"),
        placeholder="each link's own",
    )
    return place


def _slider(state: Session, whole: Network, place: DeltaGenerator) -> None:
    r_link = _number(state, "r_link")
    own = [
        stated_coefficient(m.selection, m.settings, "r_link")
        for m in whole.family.members
        if m.links
    ]
    shown = r_link if r_link is not None else own[0] if own else 0.0
    with place:
        live.slider(
            "r across comparisons",
            "network_r_link",
            shown,
            partial(state.set, "network_r_link"),
            correlation_span(shown),
            meaning=OPTIONS["r_link"].meaning,
            instead="each link's own" if r_link is None and own else "",
        )
