"""R for France beside the official one, which comes from the same tests but is published with a delay."""

import pandas as pd
from shared_folder import SHARED

import epimonitor as em

LONGEST_SHIFT = 7


def correlations() -> pd.Series:
    """By the days that ours is moved later."""
    (path,) = (SHARED / "data/published/france").glob("table-indicateurs-*.csv")
    official = pd.read_csv(path, parse_dates=["date"], index_col="date")["R"].dropna()
    ours = em.fit(path).reproduction()["r"]
    return pd.Series({days: official.corr(ours.shift(days, freq="D")) for days in range(LONGEST_SHIFT + 1)})


if __name__ == "__main__":
    found = correlations()
    print(f"correlation {found.max():.3f} with ours {found.idxmax()} days later, and {found[0]:.3f} with no shift")
