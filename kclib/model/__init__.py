"""A comparison as it was measured, or as it is planned."""

from kclib.model.circulation import Circulation
from kclib.model.comparison import Comparison
from kclib.model.preset import FACTS, RECOMMENDED, Decision, Preset
from kclib.model.reading import OpenPoint, UnreadResult
from kclib.model.report_text import STAGES, ReportText
from kclib.model.standard import (
    CHAIN,
    EVERY,
    Claim,
    Correlation,
    Link,
    Monitoring,
    Result,
    Standard,
    Steps,
    code_order,
    stem,
)

__all__ = [
    "CHAIN",
    "EVERY",
    "FACTS",
    "RECOMMENDED",
    "STAGES",
    "Circulation",
    "Claim",
    "Comparison",
    "Correlation",
    "Decision",
    "Link",
    "Monitoring",
    "OpenPoint",
    "Preset",
    "ReportText",
    "Result",
    "Standard",
    "Steps",
    "UnreadResult",
    "code_order",
    "stem",
]
