"""The bed check on Slovenia's other hospitals and Belgium's provinces, each from its hospital counts alone."""

import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from shared_folder import SHARED, check

import epimonitor as em

PUBLISHED = SHARED / "data/published"
SLOVENIAN = {
    "admissions": "in_hospital.in",
    "occupancy": "in_hospital",
    "discharges": "in_hospital.out",
    "hospital_deaths": "deceased",
}
BELGIAN = {"DATE": "date", "NEW_IN": "admissions", "TOTAL_IN": "occupancy", "NEW_OUT": "discharges"}
FEWEST_DAYS, FEWEST_BEDS = 300, 8


def places() -> Iterator[tuple[str, pd.DataFrame]]:
    patients = pd.read_csv(PUBLISHED / "slovenia/patients.csv", index_col="date")
    for hospital in patients.columns.str.extract(r"^state\.(\w+)\.in_hospital\.in$")[0].dropna():
        table = pd.DataFrame({name: patients.get(f"state.{hospital}.{end}") for name, end in SLOVENIAN.items()})
        # On a day with a census, an empty cell is a 0.
        table = table.dropna(subset="occupancy").astype(float).fillna(0)
        if len(table) >= FEWEST_DAYS and table.occupancy.mean() >= FEWEST_BEDS:
            yield f"SI {hospital}", table.reset_index()
    for province, rows in pd.read_csv(PUBLISHED / "belgium/COVID19BE_HOSP.csv").groupby("PROVINCE"):
        yield f"BE {province}", rows[list(BELGIAN)].rename(columns=BELGIAN)


def main() -> None:
    warnings.simplefilter("ignore", em.FitWarning)
    beds, rows = check("beds"), {}
    with tempfile.TemporaryDirectory() as folder:
        for name, table in places():
            table.to_csv(path := Path(folder, "counts.csv"), index=False)
            means = beds.backtest(path)[["error", "flat", "covered"]].mean()
            rows[name] = {"mean beds": table.occupancy.mean(), "ratio": means.error / means.flat, "95%": means.covered}
    print(pd.DataFrame(rows).T.sort_values("mean beds").round(2).to_string())


if __name__ == "__main__":
    main()
