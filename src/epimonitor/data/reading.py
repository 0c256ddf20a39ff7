"""Files and DataFrames in, `Counts` out."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from epimonitor.data.counts import Counts
from epimonitor.data.errors import DataError
from epimonitor.data.series import INPUT_SERIES, Published
from epimonitor.data.stay_list import added_up


def read(source: Any, *, strict: bool = False, **options: Any) -> Counts:
    if isinstance(source, Counts):
        return source
    name = "the table" if isinstance(source, pd.DataFrame) else Path(source).name
    frame = source if isinstance(source, pd.DataFrame) else pd.read_csv(source)
    if isinstance(frame.index, pd.DatetimeIndex) and "date" not in frame:
        frame = frame.rename_axis("date").reset_index()
    if "admitted" in frame and "left" in frame:
        stays = frame[["admitted", "left"]].apply(pd.to_datetime).assign(died=frame["outcome"] == "died")
        return Counts(added_up(stays), name, stays=stays)
    if "date" not in frame:
        raise DataError(f"{name} has no date column.")
    dates = pd.to_datetime(frame["date"]).to_numpy().astype("datetime64[D]")
    days = (dates - dates.min()).astype(int)
    published = []
    for label in frame.columns:
        if (series := label.removeprefix("cumulative_")) in INPUT_SERIES:
            values = np.full((days.max() + 1, 1), np.nan)
            values[days, 0] = frame[label].to_numpy(float)
            published.append(Published(series, label, dates.min(), values, series != label or None))
    return Counts(published, name, strict=strict)


def read_groups(source: Any, by: str, **options: Any) -> dict[str, Counts | DataError]:
    frame = source if isinstance(source, pd.DataFrame) else pd.read_csv(source)
    return {str(name): read(rows, **options) for name, rows in frame.groupby(by)}
