import numpy as np
import pandas as pd
import pytest

import epimonitor as em


@pytest.fixture
def hospital():
    """Twelve steady weeks from a Monday, with a bed balance that closes."""
    rng = np.random.default_rng(7)
    rows, beds = [], 500
    for date in pd.date_range("2021-01-04", periods=84):
        admitted = rng.poisson(50)
        left = rng.binomial(beds + admitted, 1 / 11)
        died = rng.binomial(left, 0.15)
        beds += admitted - left
        rows.append((date, rng.poisson(1000), admitted, beds, left - died, died))
    return pd.DataFrame(rows, columns=["date", "positives", "admissions", "occupancy", "discharges", "hospital_deaths"])


@pytest.fixture
def read_series():
    """Read one series that starts on Monday 2021-01-04."""

    def read(values, name="positives", **options):
        return em.read(
            pd.DataFrame({"date": pd.date_range("2021-01-04", periods=len(values)), name: values}), **options
        )

    return read


@pytest.fixture
def read_text(tmp_path):
    def read(text, **options):
        path = tmp_path / "counts.csv"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return em.read(path, **options)

    return read
