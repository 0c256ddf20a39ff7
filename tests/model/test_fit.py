import pickle
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import epimonitor as em
from epimonitor.estimation import iteration

SERIES = ["positives", "admissions", "occupancy", "discharges", "hospital_deaths", "total_deaths"]
MIDDLE = slice(40, -40)


def test_r_is_recovered_and_its_band_holds_the_truth(epidemic, fitted):
    table = fitted.reproduction()
    truth = epidemic.truth.r[table.index]
    assert abs(table.r - truth)[MIDDLE].mean() < 0.025
    assert ((table.r_low <= truth) & (truth <= table.r_high)).mean() > 0.85


def test_steady_growth_gives_its_doubling_time():
    counts = pd.DataFrame(
        {"date": pd.date_range("2024-01-01", periods=60), "positives": 100 * 2 ** (np.arange(60) / 10)}
    )
    table = em.fit(em.read(counts, daily=["positives"])).reproduction()
    np.testing.assert_allclose(table.doubling_days, 10, rtol=0.05)
    longer = em.fit(em.read(counts, daily=["positives"]), generation_interval=(12, 4)).reproduction()
    assert longer.r.iloc[-1] > 1.5 * table.r.iloc[-1]
    assert longer.doubling_days.iloc[-1] == pytest.approx(10, rel=0.05)


def test_the_admission_rate_and_f_are_recovered(epidemic):
    fit = em.fit(epidemic.counts, admission_delay=(5, 3.5))
    assert abs(fit.rate("admissions").sum(axis=1) / epidemic.truth.admission_rate - 1)[MIDDLE].mean() < 0.04
    assert abs(fit.death_ratio().ratio - epidemic.truth.death_ratio)[MIDDLE].mean() < 0.04


@pytest.mark.parametrize(("preset", "nights"), [("default", 0.7), ("paper", 1.5)])
def test_stays_are_recovered(epidemic, preset, nights):
    stays = em.fit(epidemic.counts, preset=preset).stays()
    errors = abs(stays[["median_stay", "mean_stay", "death_probability"]] - epidemic.truth)[MIDDLE].mean()
    assert errors.median_stay < nights
    assert errors.mean_stay < nights
    assert errors.death_probability < 0.015


def test_later_deaths_are_told_from_earlier_discharges(epidemic):
    rng = np.random.default_rng(0)
    admitted = epidemic.counts.date.repeat(epidemic.counts.admissions).reset_index(drop=True)
    died = rng.random(len(admitted)) < 0.2
    nights = (rng.lognormal(1.8, 0.7, len(admitted)) * np.where(died, 2, 1)).round()
    left = admitted + pd.to_timedelta(nights, "D")
    stays = pd.DataFrame({"admitted": admitted, "left": left, "outcome": np.where(died, "died", "discharged")})
    counts = em.read(stays).until("2024-10-26").table
    curve = em.fit(counts).stay_curves(["2024-06-01"]).death_probability.to_numpy()
    assert curve[0] == pytest.approx(0.2, abs=0.02)
    # Shared weights would give 0.2 on every day. At least half of the true rise must be found.
    truth = died[nights >= 14].mean()
    assert (0.2 + truth) / 2 < curve[14] < truth + 0.05


def test_hazards_and_indicators_agree_with_each_other(fitted):
    pd.testing.assert_frame_equal(fitted.hazard("discharge") + fitted.hazard("death"), fitted.hazard("exit"))
    pd.testing.assert_frame_equal(fitted.stay_survival(), (1 - fitted.hazard("exit")).cumprod(axis=1))
    stays = fitted.stays()
    np.testing.assert_allclose(stays.death_probability + stays.discharge_probability, 1)
    assert stays.extrapolated.iloc[-7:].all()
    assert not stays.extrapolated.iloc[:-40].any()


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_confidence_bands_surround_the_estimate_and_follow_the_seed(epidemic, preset):
    def bands(seed):
        return em.fit(epidemic.counts[:100], preset=preset).stays(draws=12, seed=seed)

    table = bands(1)
    assert (table.mean_stay_low < table.mean_stay).all()
    assert (table.mean_stay < table.mean_stay_high).all()
    pd.testing.assert_frame_equal(table, bands(1))
    assert not table.equals(bands(2))


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_changing_the_data_after_as_of_changes_nothing(epidemic, preset):
    counts = epidemic.counts[:130].astype(dict.fromkeys(SERIES, float))
    counts.loc[99, "positives"] = 0
    spoiled = counts.copy()
    spoiled.loc[100:, SERIES] = np.random.default_rng(0).integers(-50, 90_000, (30, 6))
    fits = [em.fit(table, as_of=counts.date[99], preset=preset) for table in (counts, spoiled, counts[:100])]
    for result in (em.Fit.reproduction, em.Fit.stays, em.Fit.death_ratio, lambda fit: fit.forecast(draws=20).paths()):
        for other in fits[1:]:
            pd.testing.assert_frame_equal(result(other), result(fits[0]), check_exact=True)


def test_every_subset_of_the_series_gives_a_forecast_near_the_truth(epidemic):
    truth = epidemic.counts[200:207].set_index("date").sum()
    for size in range(1, 7):
        for subset in combinations(SERIES, size):
            fit = em.fit(epidemic.counts[["date", *subset]][:200])
            forecast = fit.forecast(horizon=7, draws=20)
            assert set(subset) <= set(forecast.series)
            assert {name for name in SERIES if name in fit.unavailable} == set(SERIES) - set(forecast.series)
            assert np.isfinite(forecast.paths().value).all()
            np.testing.assert_allclose(forecast.expected().sum()[list(subset)], truth[list(subset)], rtol=0.25)


@pytest.mark.parametrize("missing", ["admissions", "discharges", "hospital_deaths", "occupancy"])
def test_the_balance_yields_any_one_missing_series(epidemic, fitted, missing):
    fit = em.fit(epidemic.counts.drop(columns=missing))
    assert any(note.kind == "derived" and note.series == missing for note in fit.notes)
    np.testing.assert_allclose(fit.forecast(draws=0).expected(), fitted.forecast(draws=0).expected(), rtol=0.02)


def test_deaths_are_not_derived_from_counts_that_do_not_balance(epidemic):
    counts = epidemic.counts.drop(columns="hospital_deaths")
    fit = em.fit(counts.assign(admissions=(0.8 * counts.admissions).round()))
    assert "hospital_deaths" not in fit.series
    with pytest.raises(em.DataError, match="needs a column 'hospital_deaths'"):
        fit.hazard("death")


def test_occupancy_alone_gives_beds_but_no_length_of_stay(epidemic):
    fit = em.fit(epidemic.counts[["date", "occupancy"]])
    assert fit.series == ("occupancy",)
    with pytest.raises(em.DataError, match="'admissions' or 'discharges'"):
        fit.stays()


@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.parametrize("ragged", SERIES)
def test_series_may_start_and_end_on_different_days(epidemic, ragged, preset):
    whole = epidemic.counts[:110].astype(dict.fromkeys(SERIES, float))
    counts = whole.copy()
    counts.loc[:29, ragged] = counts.loc[107:, ragged] = np.nan
    got, want = (em.fit(table, preset=preset).forecast(horizon=7, draws=4) for table in (counts, whole))
    assert got.expected().index[0] == whole.date.iloc[-1] + pd.Timedelta(days=1)
    assert np.isfinite(got.paths(weekly=True).value).all()
    if preset == "default":
        np.testing.assert_allclose(got.expected().sum(), want.expected().sum(), rtol=0.2)


def test_a_series_that_ended_long_ago_is_left_out_with_its_reason(epidemic):
    fit = em.fit(epidemic.counts.assign(positives=epidemic.counts.positives[:200]))
    assert fit.driver == "admissions"
    assert "2024-07-18" in fit.unavailable["positives"]


def test_a_ward_that_reopens_after_a_long_blank_gets_a_forecast():
    beds = np.concatenate([np.linspace(30, 0, 60).round(), np.full(50, np.nan), [2, 5, 6, 8]])
    fit = em.fit(pd.DataFrame({"date": pd.date_range("2024-01-01", periods=len(beds)), "occupancy": beds}))
    assert [note.level for note in fit.notes if note.kind == "bridged"] == ["warning"]
    assert 5 < fit.forecast(draws=0).expected().occupancy.iloc[0] < 11


def test_admissions_go_on_when_testing_has_stopped(epidemic):
    counts = epidemic.counts[["date", "admissions"]].assign(positives=0)
    week = em.fit(counts[:200]).forecast(horizon=7, draws=0).expected().admissions.sum()
    assert week == pytest.approx(counts.admissions[200:207].sum(), rel=0.25)


def test_a_fit_records_its_rounds_and_warns_if_it_did_not_converge(epidemic, fitted, monkeypatch):
    assert fitted.convergence.converged.all()
    monkeypatch.setattr(iteration, "MOST_ROUNDS", 1)
    monkeypatch.setattr(iteration, "TOLERANCE", 1e-12)
    with pytest.warns(em.FitWarning, match="did not settle"):
        fit = em.fit(epidemic.counts[:100], preset="paper")
    assert not fit.convergence.converged["hazards"]
    assert fit.convergence.rounds["hazards"] == 2


@pytest.mark.parametrize("method", ["cross-validation", "do-validation"])
def test_a_bandwidth_on_the_edge_of_the_grid_is_a_warning(epidemic, method):
    with pytest.warns(em.FitWarning, match="edge of the grid"):
        fit = em.fit(epidemic.counts[:120], hazard_bandwidths=method, rate_bandwidths=(9, 30))
    assert tuple(fit.convergence.loc["positives"].iloc[2:]) == (9, 30)
    assert tuple(fit.convergence.loc["hazards"].iloc[2:]) != (60, 150)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"preset": "best"}, "no preset 'best'"),
        ({"as_of": "2030-01-01"}, "outside the data"),
        ({"as_of": "2024-01-05"}, "only 5 usable days"),
        ({"generation_interval": 5}, "two numbers"),
        ({"stay": (-1, 2)}, "from 0.5 to 120"),
        ({"rate_bandwidths": "auto"}, "cross-validation"),
        ({"longest_stay": 2.5}, "whole number"),
    ],
)
def test_bad_settings_are_refused(epidemic, options, words):
    with pytest.raises(em.DataError, match=words):
        em.fit(epidemic.counts, **options)


def test_a_fit_and_its_forecast_survive_pickling(fitted):
    forecast = fitted.forecast(draws=50)
    pd.testing.assert_frame_equal(
        pickle.loads(pickle.dumps(fitted)).forecast(draws=50).quantiles(), forecast.quantiles()
    )
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(forecast)).quantiles(), forecast.quantiles())


def test_patients_who_are_never_struck_off_give_a_warning(epidemic, fitted):
    counts = epidemic.counts[["date", "admissions", "occupancy", "discharges", "hospital_deaths"]].copy()
    late = counts.index >= 230
    counts.loc[late, ["admissions", "discharges", "hospital_deaths"]] //= 10
    assert "lingering-census" in {note.kind for note in em.fit(counts).notes}
    assert "lingering-census" not in {note.kind for note in fitted.notes}
