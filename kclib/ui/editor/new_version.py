"""What a new version of the results changed."""

from dataclasses import dataclass

import pandas as pd

from kclib.analysis import Analysis
from kclib.explain.verdict_changes import changed_verdicts
from kclib.io.versions import counterparts
from kclib.model import Comparison
from kclib.ui.chosen_settings import Choice


@dataclass(frozen=True)
class NewVersion:
    """The results and verdicts that changed, and the typed tables that stay, not the file's."""

    results: pd.DataFrame
    verdicts: list[str]
    tables_kept: list[str]


def verdict_changes(
    old: Comparison, old_choice: Choice, new: Comparison, new_choice: Choice
) -> list[str]:
    """A sentence for each standard at which a verdict changed."""
    olds, news, changes = old_choice.each_standard(old), new_choice.each_standard(new), []
    standards = counterparts(old, new)
    for standard in old.standards:
        now = standards.get(standard.name)
        before, after = olds[standard.name], news[now.name] if now else None
        if not (isinstance(before, Analysis) and isinstance(after, Analysis)):
            continue
        if change := changed_verdicts(before, after):
            changes.append(f"{standard.name or 'Verdicts'}: {change}.")
    return changes
