"""Edits to the user's comparison. Settings follow the data, and a refused file changes nothing."""

from dataclasses import replace

from kclib.analysis import Analysis
from kclib.codes import codes_for
from kclib.errors import KclibError
from kclib.explain.verdict_changes import changed_verdicts
from kclib.io.versions import (
    changed_results,
    counterpart,
    each_followed,
    matched_labels,
    presets_followed,
)
from kclib.io.workspace import Workspace
from kclib.model import Comparison
from kclib.ui.chosen_settings import Choice
from kclib.ui.session import YOURS, NewVersion, Session


def update(state: Session, work: Workspace) -> None:
    """Takes an edit, and keeps those of the user's settings that still apply."""
    old, state.key, state.new_version = state.last_read, YOURS, None
    if old and (new := work.comparison) and old.standards != new.standards:
        work = _reasons_following(work, old, new)
        presets, lost = presets_followed(work.draft.description.get("presets", {}), old, new)
        work = work.described(presets=presets) if presets else work
        _tell(state, lost)
    if (new := work.comparison) and work.draft.description.get("codes") != codes_for(new):
        work = work.described(codes=codes_for(new))
    state.work, choice = work, state.choices.get(YOURS)
    if new := work.comparison:
        state.last_read = new
        if choice:
            state.choices[YOURS] = _choice_following(state, choice, old or new, new)


def _tell(state: Session, notices: list[str]) -> None:
    state.notices += [notice for notice in dict.fromkeys(notices) if notice not in state.notices]


def _reasons_following(work: Workspace, old: Comparison, new: Comparison) -> Workspace:
    """The reason for a removal stays with its result."""
    reasons, labels = dict(new.report.reasons), dict[str, str]()
    for before in reversed(old.standards):
        if after := counterpart(old, new, before):
            labels |= matched_labels(before, after)
    moved = {
        labels.get(name, name): text
        for name, text in reasons.items()
        if name in labels or not name.endswith(")")
    }
    if moved == reasons:
        return work
    return work.described(report=work.draft.description["report"] | {"reasons": moved})


def _choice_following(state: Session, choice: Choice, old: Comparison, new: Comparison) -> Choice:
    first, presets = Choice.default(new), [preset.name for preset in new.presets]
    current = next(
        (counterpart(old, new, s) for s in old.standards if s.name == choice.standard), None
    )
    local, lost = each_followed(choice.local, old, new)
    _tell(state, lost)
    choice = replace(
        choice,
        preset=choice.preset if choice.preset in presets else first.preset,
        local=local,
    )
    shown = current.name if current else first.standard
    for name in dict.fromkeys([*choice.local, shown]):
        choice = replace(choice, standard=name)
        choice, refusals = choice.usable(new, choice.overrides)
        state.notices += refusals
    return replace(choice, standard=shown)


def start(state: Session, work: Workspace) -> None:
    """Another comparison altogether."""
    state.choices.pop(YOURS, None)
    state.last_read = state.arriving = None
    update(state, work)


def receive(state: Session, work: Workspace, *, anyway: bool = False) -> None:
    """A file. It waits beside the work while it cannot be read, or seems to be of other data."""
    current = state.work
    # The same plan's workbook comes again as results arrive. With another method it starts anew.
    is_whole = work.is_saved_file and not work.continues_plan_of(current)
    readable = work.comparison if is_whole else work.reading
    if work.refusal or not (readable or current.is_empty or anyway):
        state.arriving = work
        return
    known = set(current.labs) | set(state.last_read.labs if state.last_read else ())
    if not (is_whole or anyway) and len(known & set(work.labs)) <= len(known) / 2 > 0:
        state.arriving = work
        return
    if is_whole or current.is_empty:
        start(state, work)
        if is_whole:
            state.mark_saved()
        return
    old, before = current.comparison, _analyses(state)
    state.arriving = None
    update(state, work.as_new_version_of(current))
    if old and (new := state.work.comparison):
        after = _analyses(state)
        verdicts = [
            f"{standard.name or 'Verdicts'}: {change}."
            for standard in old.standards
            if standard.name in before and (now := counterpart(old, new, standard))
            if now.name in after
            and (change := changed_verdicts(before[standard.name], after[now.name]))
        ]
        kept = [n for n, text in work.draft.tables.items() if state.work.draft.tables[n] != text]
        state.new_version = NewVersion(changed_results(old, new), verdicts, kept)


def _analyses(state: Session) -> dict[str, Analysis]:
    state.key = YOURS
    results = state.each_standard() if state.work.comparison else {}
    return {name: r for name, r in results.items() if not isinstance(r, KclibError)}
