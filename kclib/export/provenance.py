"""What identifies and repeats an export."""

from collections.abc import Sequence

import numpy as np

from kclib.analysis import Analysis
from kclib.errors import listing
from kclib.io.saved import as_analysed, checksum, saved_text
from kclib.model import Comparison
from kclib.settings import as_text
from kclib.version import __version__


def _exported(analyses: Sequence[Analysis]) -> Comparison:
    """The comparison as an export stores it, with only the standards that the export shows."""
    return as_analysed(analyses).only([analysis.standard.name for analysis in analyses])


def saved_file(analyses: Sequence[Analysis]) -> str:
    return saved_text(_exported(analyses))


def provenance(analyses: Sequence[Analysis]) -> dict[str, str]:
    return {
        "Software": f"kclib {__version__}, NumPy {np.__version__}",
        "Seed": listing(dict.fromkeys(str(analysis.settings.seed) for analysis in analyses)),
        "Input checksum (SHA-256)": checksum(_exported(analyses)),
    }


def setting_text(value: object) -> str:
    return ", ".join(value) or "none" if isinstance(value, tuple) else as_text(value)
