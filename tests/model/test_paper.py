"""The paper's figures. Their origin is the table "Figures to reproduce" in ../shared/method.md."""

import importlib.util

import numpy as np
import pandas as pd
import pytest

import epimonitor as em
from epimonitor.estimation.death_ratio import paper_death_ratio
from epimonitor.estimation.weekdays import whole_series_weights


@pytest.fixture(scope="module")
def autumn(shared):
    return pd.read_csv(shared / "reference/autumn_2020_input.csv", parse_dates=["date"])


@pytest.fixture(scope="module")
def september(autumn):
    return em.fit(autumn, as_of="2020-09-30", preset="paper", weekday=False)


@pytest.fixture(scope="module")
def deaths(shared):
    """Daily deaths in and outside hospital as the authors prepared them, with October in the weekday weights."""
    totals = pd.read_csv(shared / "data/paper/france_care_homes.csv", parse_dates=["date"], index_col="date")
    daily = totals["2020-04-01":"2020-10-31"].interpolate().diff().dropna().set_axis(["inside", "outside"], axis=1)
    return daily.apply(lambda counts: counts / whole_series_weights(counts.to_numpy()))


@pytest.fixture(scope="module")
def published_ratio(deaths):
    """F on 30 September. The published value comes out only if the smoother sees October too."""
    ratio = paper_death_ratio(deaths.outside.to_numpy(), deaths.inside.to_numpy())
    return ratio[deaths.index.get_loc("2020-09-30")]


def test_dispersion(september):
    assert september.dispersion == pytest.approx(65.3, rel=0.01)


def test_hindsight_c1(september, autumn):
    assert september.hindsight(autumn, horizon=31).c1 == pytest.approx(1.86, abs=0.02)


def test_death_ratio(published_ratio):
    assert published_ratio == pytest.approx(0.216, abs=0.002)


def test_hindsight_c2(autumn, deaths, published_ratio):
    def fit(outside):
        counts = autumn.assign(total_deaths=autumn.hospital_deaths + outside)
        return em.fit(counts, as_of="2020-09-30", preset="paper", weekday=False)

    # A fit never looks ahead, so it is handed the steady outside deaths that give the published F.
    with_published_ratio = fit(published_ratio / fit(1).death_ratio().ratio.iloc[-1])
    october = autumn.set_index("date").assign(total_deaths=deaths.sum(axis=1))
    assert with_published_ratio.hindsight(october, horizon=31).c2 == pytest.approx(6.82, abs=0.3)


def test_median_stays_when_the_admission_day_counts(shared):
    fit = em.fit(shared / "reference/whole_period_input.csv", preset="paper", weekday=False)
    assert list(fit.stays().median_stay[["2020-04-30", "2020-09-30", "2021-06-30"]] + 1) == [14, 9, 11]


def test_the_fast_engine_agrees_with_full_matrices(shared, september, autumn):
    spec = importlib.util.spec_from_file_location("dense", shared / "checks/dense.py")
    dense = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(dense)
    counts = autumn[autumn.date <= "2020-09-30"]
    observed = np.add.outer(np.arange(len(counts)), np.arange(len(counts))) < len(counts)
    wanted = dense.hazards(
        *(counts[n].to_numpy() for n in ["admissions", "occupancy", "discharges", "hospital_deaths"])
    )
    for cause, want in zip(["discharge", "death"], wanted, strict=True):
        np.testing.assert_allclose(september.hazard(cause).to_numpy()[observed], want[observed], rtol=1e-3)
    want = dense.rate(counts.admissions.to_numpy(), counts.positives.to_numpy())
    np.testing.assert_allclose(september.rate("admissions").to_numpy()[observed], want[observed], rtol=1e-6, atol=1e-12)
