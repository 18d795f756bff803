"""Analyse and link key comparisons of mass standards.

The names below are the public interface; the modules behind them are not.
"""

from kclib.analysis import Analysis
from kclib.api import analyse, comparisons, load, network, report, save, sensitivity, verify
from kclib.errors import KclibError
from kclib.model import Comparison
from kclib.version import __version__

__all__ = [
    "Analysis",
    "Comparison",
    "KclibError",
    "__version__",
    "analyse",
    "comparisons",
    "load",
    "network",
    "report",
    "save",
    "sensitivity",
    "verify",
]
