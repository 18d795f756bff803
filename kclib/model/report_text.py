"""The texts of a report that only the pilot can give."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from kclib.errors import KclibError, unknown

STAGES = ("Draft A", "Draft B", "Final")


@dataclass(frozen=True)
class ReportText:
    """What only the pilot knows. `institutes` go by laboratory, `reasons` by what is excluded."""

    stage: str = STAGES[0]
    date: str = ""
    authors: str = ""
    introduction: str = ""
    standards: str = ""
    circulation: str = ""
    conclusions: str = ""
    acknowledgements: str = ""
    institutes: Mapping[str, str] = field(default_factory=dict)
    reasons: Mapping[str, str] = field(default_factory=dict)

    def changed(self, changes: Mapping[str, Any]) -> "ReportText":
        names = [item.name for item in fields(self)]
        for name, value in changes.items():
            if name not in names:
                raise unknown("field of a report", name, names)
            by_name = name in ("institutes", "reasons")
            texts = value.values() if by_name and isinstance(value, Mapping) else [value]
            if by_name != isinstance(value, Mapping) or not all(isinstance(t, str) for t in texts):
                raise KclibError(
                    f"The report's {name} must be {'texts by name' if by_name else 'text'}."
                )
        changed = replace(self, **changes)
        for stage in STAGES:
            if changed.stage.lower().replace("-", " ") == stage.lower():
                return replace(changed, stage=stage)
        raise unknown("stage", changed.stage, STAGES)
