"""The French counts as published, and as the paper's authors prepared them."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

import epimonitor as em

FILES = ("france.csv", "france_by_age.csv", "france_care_homes.csv")
FIRST_POSITIVES, FIRST_CARE_HOMES = "2020-05-13", "2020-04-01"
FORECAST_ORIGIN = "2020-09-30"


@dataclass(frozen=True)
class Published:
    """Each table is indexed by date. `national` also has the running total of deaths in care homes."""

    national: pd.DataFrame
    by_age: dict[str, pd.DataFrame]


def load(folder: Path) -> Published:
    if missing := [name for name in FILES if not (folder / name).is_file()]:
        raise em.DataError(f"{folder} has no {missing[0]}.\nGive the folder that holds {', '.join(FILES)}.")
    national, by_age, care_homes = (pd.read_csv(folder / name, index_col="date", parse_dates=True) for name in FILES)
    groups = {age: table.drop(columns="age_group") for age, table in by_age.groupby("age_group")}
    return Published(national.join(care_homes["cumulative_outside_deaths"]), groups)


def weekday_adjusted(daily: pd.Series, weights_until: str | None = None) -> pd.Series:
    """Divided by the paper's weights: a weekday's total over the mean of the seven totals."""
    known = daily.loc[:weights_until]
    totals = known.groupby(known.index.day_of_week).sum()
    return daily / (totals / totals.mean()).to_numpy()[daily.index.day_of_week]


def authors_stay_input(table: pd.DataFrame) -> pd.DataFrame:
    """The authors' input for hazards: a day's patients in bed are at risk of the exits published the day after."""
    return _hospital(table["occupancy"].iloc[:-1], _exits(table).shift(-1).iloc[:-1])


def authors_forecast_input(table: pd.DataFrame, care_weights_until: str = FORECAST_ORIGIN) -> pd.DataFrame:
    """The authors' input for the forecast, in which the next day's patients in bed are those at risk.

    Their deaths in care homes are not available, so the span of those weekday weights is our choice.
    """
    exits = _exits(table)
    # They balance the beds with the exits of the day before, and count everyone as new on the first day.
    admissions = (table["occupancy"].diff() + exits.sum(axis=1).shift()).clip(lower=0).iloc[1:]
    admissions.iloc[0] = table["occupancy"].iloc[1]
    prepared = _hospital(table["occupancy"].shift(-1), exits)
    return prepared.assign(
        positives=weekday_adjusted(table["positives"]),
        admissions=weekday_adjusted(admissions),
        total_deaths=prepared["hospital_deaths"] + weekday_adjusted(outside_deaths(table), care_weights_until),
    )


def outside_deaths(table: pd.DataFrame) -> pd.Series:
    """Daily deaths in care homes. A day with no report or with a downward correction has none."""
    total = table["cumulative_outside_deaths"]
    return total.loc[: total.last_valid_index()].ffill().fillna(0).diff().clip(lower=0).loc[FIRST_CARE_HOMES:]


def _exits(table: pd.DataFrame) -> pd.DataFrame:
    totals = {name: table[f"cumulative_{name}"] for name in ("discharges", "hospital_deaths")}
    return pd.DataFrame(totals).diff().clip(lower=0)


def _hospital(at_risk: pd.Series, exits: pd.DataFrame) -> pd.DataFrame:
    """The package adds a day's exits to its occupancy to get those at risk, so they are taken off here."""
    adjusted = exits.apply(weekday_adjusted)
    return adjusted.assign(occupancy=weekday_adjusted(at_risk) - adjusted.sum(axis=1))
