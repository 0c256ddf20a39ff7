"""Monitor and forecast an epidemic from daily counts.

Names load on first use, so that `epimonitor --help` imports no numerical library.
"""

from importlib import import_module
from typing import TYPE_CHECKING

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
    "Backtest": "evaluation.backtesting",
    "backtest": "evaluation.backtesting",
    "Failure": "evaluation.tasks",
    "map_groups": "evaluation.parallel",
    "Simulation": "evaluation.simulator",
    "simulate": "evaluation.simulator",
}

if TYPE_CHECKING:
    from epimonitor.data.counts import Counts as Counts
    from epimonitor.data.errors import DataError as DataError
    from epimonitor.data.reading import read as read
    from epimonitor.data.reading import read_groups as read_groups
    from epimonitor.evaluation.backtesting import Backtest as Backtest
    from epimonitor.evaluation.backtesting import backtest as backtest
    from epimonitor.evaluation.parallel import map_groups as map_groups
    from epimonitor.evaluation.simulator import Simulation as Simulation
    from epimonitor.evaluation.simulator import simulate as simulate
    from epimonitor.evaluation.tasks import Failure as Failure
    from epimonitor.model.fit import Fit as Fit
    from epimonitor.model.fit import fit as fit
    from epimonitor.model.forecast import Forecast as Forecast
    from epimonitor.model.notices import FitWarning as FitWarning
else:
    # Hidden from type checkers, which would otherwise accept any misspelt name.
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'epimonitor' has no attribute {name!r}")
        return getattr(import_module(f"epimonitor.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*sorted(_HOMES), "__version__"]
