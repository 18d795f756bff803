"""Analyse and link key comparisons of mass standards.

The names below are the public interface; the modules behind them are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from kclib.errors import KclibError
from kclib.version import __version__

if TYPE_CHECKING:
    from kclib.analysis import Analysis
    from kclib.api import (
        across,
        analyse,
        chart,
        comparisons,
        load,
        network,
        plan,
        report,
        save,
        sensitivity,
        verify,
    )
    from kclib.linking.network import Network
    from kclib.model import Comparison
    from kclib.planning.plan import Plan
    from kclib.robustness.study import Sensitivity

__all__ = [
    "Analysis",
    "Comparison",
    "KclibError",
    "Network",
    "Plan",
    "Sensitivity",
    "__version__",
    "across",
    "analyse",
    "chart",
    "comparisons",
    "load",
    "network",
    "plan",
    "report",
    "save",
    "sensitivity",
    "verify",
]

# The numerics load on first use, so that the dashboard's server need not wait for them.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'kclib' has no attribute '{name}'")
        return getattr(import_module("kclib.api"), name)

    def __dir__() -> list[str]:
        return __all__
