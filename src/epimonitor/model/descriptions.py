"""What a fit and a forecast print, in a terminal and in a notebook."""

from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING

import pandas as pd

if TYPE_CHECKING:
    from epimonitor.model.fit import Fit
    from epimonitor.model.forecast import Forecast


@dataclass(frozen=True)
class Description:
    title: str
    table: pd.DataFrame
    remarks: tuple[str, ...]

    def text(self) -> str:
        return "\n".join([self.title, self.table.to_string(), *self.remarks])

    def html(self) -> str:
        remarks = "".join(f"<li>{escape(remark)}</li>" for remark in self.remarks)
        return f"<div><p>{escape(self.title)}</p>{self.table.to_html()}<ul>{remarks}</ul></div>"


def describe_fit(fit: "Fit") -> Description:
    return Description(f"Fit of {fit.counts.source} as of {fit.as_of:%Y-%m-%d}", fit.convergence, fit.notes)


def describe_forecast(forecast: "Forecast") -> Description:
    title = f"Forecast of {forecast.counts.source} from {forecast.as_of:%Y-%m-%d}"
    return Description(title, forecast.expected().tail(1).round(), forecast.notes)
