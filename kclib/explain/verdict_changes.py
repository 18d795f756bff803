"""How the verdicts of two analyses differ."""

from kclib.analysis import Analysis
from kclib.errors import listing
from kclib.model import Comparison
from kclib.pipeline import run_all
from kclib.procedure.effects import verdict_changes
from kclib.rounding import en_text
from kclib.settings import labelled


def changed_verdicts(before: Analysis, after: Analysis) -> str:
    """The verdicts that changed, such as 'now outside: NPL; now equivalent: PTB', or ''."""
    return verdict_changes(before.outside, after.outside)


def preset_difference(comparison: Comparison, preset: str) -> str:
    """The verdicts, at any standard, that differ under the preset's other reading."""
    other = comparison.preset(preset).compare_with
    if not other:
        return ""
    changes, settings = [], dict[str, None]()
    for here, there in zip(run_all(comparison, preset), run_all(comparison, other), strict=True):
        a, b = here.labs, there.labs
        changes += [
            f"{a.lab[i]} at {here.standard.name} (Eₙ = {en_text(a.en[i])} against "
            f"{en_text(b.en[i])})"
            for i in a.index[a.outside != b.outside]
        ]
        settings |= dict.fromkeys(here.settings.differences(there.settings))
    how = labelled(*settings)
    verdicts = f"The verdict changes for {listing(changes)}." if changes else "No verdict changes."
    return f"The presets {preset} and {other} differ in {how}. {verdicts}"
