"""The comparison that is being edited. Your data has one editor, and Plan has another."""

from collections import deque
from dataclasses import replace
from typing import Any

from kclib.codes import codes_for
from kclib.errors import listing
from kclib.io.draft import build, circulation_keys
from kclib.io.following import Edit
from kclib.io.options import ReadOptions
from kclib.io.saved import read_saved, saved_text
from kclib.io.versions import changed_results
from kclib.io.workspace import FILE_OPTIONS, Files, Workspace
from kclib.model import RECOMMENDED, Circulation, Comparison
from kclib.ui.chosen_settings import Choice
from kclib.ui.editor import stored_form
from kclib.ui.editor.new_version import NewVersion, verdict_changes
from kclib.ui.editor.stored_form import Document

UNDO_STEPS = 30


class Editor:
    """A comparison's tables and settings while they are edited, with the steps to undo.

    Settings follow the rows through each edit, and a refused file changes nothing.

    Attributes
    ----------
    blank
        The work before the user has done anything: nothing, or an example.
    work
        The tables as typed. They may have faults.
    last_read
        The comparison when it last had no faults. The settings name its results.
    choice
        The standard on show, the preset, and the changed settings.
    route
        For a plan, the changes to its circulation.
    arriving
        A file that waits for an answer.
    new_version, notices
        What the last file changed, and what the user should check after the last edit.
    unreadable
        Its line in the browser's store, if that cannot be opened. The line then stays as it is.
    others
        The user's other comparisons, each as its line in the browser's store.
    """

    def __init__(self, blank: Workspace | None = None, blank_route: Circulation | None = None):
        self.blank, self._blank_route = blank or Workspace(), blank_route or Circulation()
        self.is_plan = self.blank.options.planned
        self.history: deque[Document] = deque(maxlen=UNDO_STEPS + 1)
        self._saved: object = None
        self.unreadable = ""
        self.others: list[str] = []
        self._begin(self.blank)

    def key(self, name: str) -> str:
        """The key of one of its widgets."""
        return f"plan-{name}" if self.is_plan else name

    def _begin(self, work: Workspace) -> None:
        comparison = work.comparison
        self.work, self.last_read = work, comparison
        self.choice = Choice.default(comparison) if comparison else Choice("", "")
        self.choice = replace(self.choice, preset=self.first_preset)
        own_route = comparison.plan if comparison else None
        self.route = self._blank_route if work is self.blank else own_route or Circulation()
        self.arriving: Workspace | None = None
        self.new_version: NewVersion | None = None
        self.notices: list[str] = []

    @property
    def first_preset(self) -> str:
        """The preset with which the work starts. A plan and a saved file bring their own."""
        if not self.is_plan and not self.work.draft.description.get("presets"):
            return RECOMMENDED
        return self.last_read.preset().name if self.last_read else ""

    def start(self, work: Workspace) -> None:
        """Starts another comparison. The present one is kept, unless it is a plan."""
        self.record_step()
        self._put_aside()
        self._begin(work)
        self._fix_codes()
        self._keep_no_copy()

    def _put_aside(self) -> None:
        if not self.is_plan and (document := self.document()):
            self._keep_no_copy()
            self.others.append(stored_form.line_of(document))

    def _keep_no_copy(self) -> None:
        document = self.document()
        self.others = [line for line in self.others if not stored_form.holds(line, document)]

    def switch_to(self, line: str) -> None:
        """Opens one of the `others`, and keeps the present comparison in its place."""
        if line not in self.others:
            return
        # It is tried first, so that nothing changes if it cannot be read.
        stored_form.restore_line(Editor().restore, line)
        self._put_aside()
        stored_form.restore_line(self.restore, line)
        self.others = [other for other in self.others if other != line]
        # An Undo that went back to another comparison would lose this one.
        self.history.clear()

    def delete(self, line: str) -> None:
        self.others = [other for other in self.others if other != line]

    def update(self, work: Workspace) -> None:
        """Takes an edit of the tables or the description."""
        self.new_version, self.notices = None, []
        lost = self.work.rows_lost_in(work)
        work = self.work = self._with_pilot(work)
        if work.comparison:
            self._follow(Edit(self.last_read or work.comparison, work.comparison))
            self._fix_codes()
            self.last_read = self.work.comparison
        if lost:
            self.notices.append(
                f"The table has changed, so your choice for row {listing(lost)} no longer holds. "
                "Check which rows are read."
            )

    def _with_pilot(self, work: Workspace) -> Workspace:
        """Follows the pilot to its new name. The tables cannot be read with the old one."""
        pilot = work.draft.description.get("pilot")
        if not pilot or pilot in work.labs or not work.labs:
            return work
        if not (new := work.described(pilot="").comparison):
            return work
        name = Edit(self.last_read or new, new).successors.get(pilot, "")
        # A plan's list of participants is typed over as a whole, the example's pilot too.
        return work.described(pilot=name) if name or self.is_plan else work

    def describe(self, key: str, value: object) -> None:
        """Sets one key of the description. None empties it."""
        self.update(self.work.described(**{key: "" if value is None else value}))

    def _follow(self, edit: Edit) -> None:
        """Makes the description, the choice and the route fit the edited rows."""
        new, description = edit.new, self.work.draft.description
        if edit.old.standards != new.standards:
            if presets := edit.presets(description.get("presets", {})):
                self.work = self.work.described(presets=presets)
            for key, follow in (("reasons", edit.reasons), ("institutes", edit.institutes)):
                report = self.work.draft.description.get("report", {})
                if report.get(key):
                    self.work = self.work.described(report=report | {key: follow(report[key])})
            if record := description.get("record"):
                self.work = self.work.described(record=edit.record(record))
            if codes := description.get("codes"):
                self.work = self.work.described(codes=edit.codes(codes))
        choice = replace(self.choice, local=edit.settings(self.choice.local))
        choice = replace(choice, standard=edit.standard_name(choice.standard)).valid_for(new)
        self.notices = list(dict.fromkeys(edit.notices))
        # A plan's settings are judged with its route and parent, and its page states a refusal.
        if not self.is_plan:
            choice, refusals = choice.usable_everywhere(self.work.comparison or new)
            self.notices += refusals
        self.choice = choice
        visits = _own_visits(new)
        if self.route != Circulation() and visits and visits != _own_visits(edit.old):
            self.route = Circulation()
            self.notices.append("The table has visits or dates of its own, so they give the route.")

    def _fix_codes(self) -> None:
        """Writes the codes into the description, so that no later correction changes them."""
        comparison = None if self.is_plan else self.work.comparison
        if comparison and self.work.draft.description.get("codes") != codes_for(comparison):
            self.work = self.work.described(codes=codes_for(comparison))

    def answer(self, option: str, value: Any) -> None:
        """Takes an answer on how the tables are to be read."""
        work = self.work.answered(option, value)
        if option in FILE_OPTIONS and work.files:
            self.receive(work)
        else:
            # A new version may bring a warning and a question together.
            earlier = self.notices
            self.update(work)
            self.notices = list(dict.fromkeys([*earlier, *self.notices]))

    def open(self, files: Files) -> None:
        """Takes uploaded files."""
        work = Workspace.from_files(files, self.blank.options)
        self.receive(work if self.is_plan else work.with_answers_of(self.work))

    def receive(self, work: Workspace, *, anyway: bool = False) -> None:
        """Takes a file's tables as a new comparison, or as a new version of the results.

        The file waits in `arriving` while it has faults or may be of other data. With `anyway`,
        the user has said that it is a new version. So is the present file, read in another way.
        """
        current, is_whole = self.work, self.replaces_everything(work)
        again = bool(work.files) and work.files is current.files
        anyway = anyway or again
        readable = work.comparison if is_whole else work.reading
        if work.refusal or not (readable or current.is_empty or anyway):
            self.arriving = work
        elif self.is_plan and work.comparison and not work.comparison.plan:
            self.start(Workspace.plan_after(work.comparison))
        elif is_whole or (current.is_empty and not again):
            self.start(work)
            if is_whole:
                self.mark_saved()
        elif anyway or not (self.has_other_labs(work) or work.plan_id not in ("", current.plan_id)):
            self._take_new_version(work)
        else:
            self.arriving = work

    def replaces_everything(self, work: Workspace) -> bool:
        """Whether a file brings its own set-up, and so cannot be a new version of the results."""
        if self.is_plan:
            return True
        # The same plan's workbook comes again as results arrive.
        if work.plan_id and not self.work.is_empty:
            return self.work.plan_id not in ("", work.plan_id)
        return work.is_saved_file

    def has_other_labs(self, work: Workspace) -> bool:
        """Whether a file lacks half or more of the laboratories."""
        known = {*self.work.labs, *(self.last_read.labs if self.last_read else ())}
        return bool(known) and len(known & set(work.labs)) <= len(known) / 2

    def _take_new_version(self, work: Workspace) -> None:
        old, old_choice, self.arriving = self.work.comparison, self.choice, None
        self.update(work.as_new_version_of(self.work))
        if old and (new := self.work.comparison):
            tables = self.work.draft.tables
            self.new_version = NewVersion(
                changed_results(old, new),
                verdict_changes(old, old_choice, new, self.choice),
                [name for name, text in work.draft.tables.items() if tables[name] != text],
            )

    def _saveable(self) -> object:
        return self.work.draft, self.choice.preset, self.choice.general, self.choice.local

    def mark_saved(self) -> None:
        self._saved = self._saveable()

    @property
    def unsaved(self) -> bool:
        return not self.work.is_empty and self._saved != self._saveable()

    @property
    def is_untouched(self) -> bool:
        if self.work.is_empty and not self.last_read:
            return not self.is_plan
        changed = self.choice.general or self.choice.local or self.route != self._blank_route
        return self.work is self.blank and not changed and self.choice.preset != RECOMMENDED

    def document(self) -> Document:
        """The work as JSON data. It is empty while there is none."""
        if self.is_untouched:
            return {}
        # Each tab shows its own standard of the user's comparison, as its address says.
        choice = self.choice if self.is_plan else replace(self.choice, standard="")
        behind = None if self.work.comparison else self.last_read
        return stored_form.to_document(self.work, choice) | {
            "route": circulation_keys(self.route),
            "last_read": saved_text(behind) if behind else "",
            "saved": not self.unsaved,
        }

    def restore(self, document: Document) -> None:
        """Takes the work from a document. Nothing changes unless all of it can be read."""
        if not document:
            self._begin(self.blank)
            return
        work, choice = stored_form.workspace_of(document), stored_form.choice_of(document)
        route, last_read = Circulation().changed(document.get("route", {})), work.comparison
        if document.get("last_read"):
            options = ReadOptions(planned=self.is_plan)
            last_read = build(read_saved(document["last_read"]), options)
        choice = replace(choice, standard=choice.standard or self.choice.standard)
        self._begin(work)
        self.route, self.last_read = route, last_read
        self.choice = choice.valid_for(last_read) if last_read else choice
        self._saved = self._saveable() if document.get("saved") else None

    def record_step(self) -> None:
        """Notes the present work as a step to which Undo can go back."""
        document = self.document()
        if self.history and stored_form.is_same_work(self.history[-1], document):
            self.history.pop()
        self.history.append(document)

    @property
    def can_undo(self) -> bool:
        return len(self.history) > 1

    def undo(self) -> None:
        self.record_step()
        if self.can_undo:
            self.history.pop()
            now = self.work
            self.restore(self.history[-1])
            # A document holds no file. Its sheets stay on show while the tables are from it.
            tables = self.work.from_file
            if (
                now.files
                and "results" in tables
                and all(now.from_file.get(n, t) == t for n, t in tables.items())
            ):
                self.work = replace(self.work, files=now.files, workbook=now.workbook)
            self._keep_no_copy()
            # What was read back may be written differently, and must not count as a new step.
            self.history[-1] = self.document()

    def forget(self) -> None:
        """Removes the work and every step of it."""
        self._begin(self.blank)
        self.history.clear()
        self._saved, self.unreadable, self.others = None, "", []


def _own_visits(comparison: Comparison) -> list[object]:
    """The visits that a table gives. A mere list of participants gives none."""
    results = comparison.standard().results
    once_each = len(results) == len(comparison.standard().labs)
    if once_each and not any(result.date or result.artefact for result in results):
        return []
    return [(result.lab, result.date, result.artefact) for result in results]
