"""Does the choice of the drift's constants carry over to a country that had no part in it?

For each hub country, every constant is chosen again on the other four, from half, once and twice its value.
The country left out is then scored with that choice. Scores are ratios to the hub's ensemble.
"""

import argparse
import copy
import warnings
from collections.abc import Iterable
from typing import Any
from unittest.mock import patch

import pandas as pd
from shared_folder import SHARED, check

import epimonitor as em
from epimonitor.forecasting import drift

CONSTANTS = [
    *("SHORT", "LONG", "PRESENT_GAIN", "PRESENT_LIMIT", "PRESENT_DAYS", "TURN_GAIN", "TURN_LIMIT", "PULL_GAIN"),
    *("LINK_SHORT", "LINK_GAIN", "OWN_TREND_SHARE"),
]
FACTORS = (0.5, 2.0)
Choice = dict[str, float]
hub = check("hub")


def scores(cases: Iterable[tuple[pd.DataFrame, pd.DataFrame]], choices: dict[Any, Choice]) -> pd.DataFrame:
    """The hub check's scores under each choice. The constants act after the fit, so a case is fitted once."""
    tables = []
    for counts, targets in cases:
        fit = em.fit(counts)
        for label, factors in choices.items():
            values = {name: getattr(drift, name) * factors.get(name, 1) for name in CONSTANTS}
            with patch.multiple(drift, **values), patch.object(em, "fit", return_value=copy.deepcopy(fit)):
                tables.append(hub.score(counts, targets).assign(choice=label))
    return pd.concat(tables)


def ratios(table: pd.DataFrame) -> pd.DataFrame:
    """Choice × series."""
    sums = table.groupby(["choice", "series"])[["wis", "ensemble_wis"]].sum()
    return (sums.wis / sums.ensemble_wis).unstack()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=2, help="use every Nth Monday")
    cases = list(hub.cases(SHARED / "data/hub", parser.parse_args().every))
    warnings.simplefilter("ignore", em.FitWarning)
    trials = {f"{name} {factor}": {name: factor} for name in CONSTANTS for factor in FACTORS}
    tried = scores(cases, {"as released": {}} | trials)

    tables = [tried[tried.choice == "as released"]]
    for country in sorted(set(tried.location)):
        elsewhere = ratios(tried[tried.location != country]).mean(axis=1)
        choice: Choice = {}
        for name in CONSTANTS:
            choice |= trials.get(elsewhere[["as released", *(f"{name} {f}" for f in FACTORS)]].idxmin(), {})
        print(f"without {country}: {choice or 'no change'}")
        tables.append(scores((case for case in cases if case[1].location.iloc[0] == country), {"left out": choice}))
    print(ratios(pd.concat(tables)).round(2))
    print("worst with any one constant halved or doubled:", ratios(tried).max().round(2).to_dict())


if __name__ == "__main__":
    main()
