"""One page that holds the whole case study and needs no network."""

from pathlib import Path

import pandas as pd
from jinja2 import Environment, FileSystemLoader
from plotly.offline import get_plotlyjs

from france.figures import Figures


def page(tables: dict[str, pd.DataFrame], figures: Figures, differences: list[str]) -> str:
    environment = Environment(loader=FileSystemLoader(Path(__file__).parent), autoescape=True)
    return environment.get_template("page.html").render(
        tables=tables, figures=figures, differences=differences, plotly=get_plotlyjs()
    )
