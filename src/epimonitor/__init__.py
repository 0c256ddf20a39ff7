"""Monitor and forecast an epidemic from daily counts.

Names load on first use, so that `epimonitor --help` imports no numerical library.
"""

from importlib import import_module
from typing import Any

__version__ = "1.0.0"

_HOMES = {
    "Counts": "data.counts",
    "DataError": "data.errors",
    "read": "data.reading",
    "read_groups": "data.reading",
    "Fit": "model.fit",
    "fit": "model.fit",
    "Forecast": "model.forecast",
    "FitWarning": "model.notices",
    "backtest": "evaluation.backtest",
    "simulate": "evaluation.simulator",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'epimonitor' has no attribute {name!r}")
    return getattr(import_module(f"epimonitor.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
