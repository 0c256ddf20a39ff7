import numpy as np
import pandas as pd
import pytest

import epimonitor as em


def kaplan_meier(stays, as_of, days):
    ended = stays.left <= as_of
    nights = (stays.left.where(ended, as_of) - stays.admitted).dt.days
    return np.cumprod([1 - (ended & (nights == day)).sum() / (nights >= day).sum() for day in range(days)])


@pytest.mark.parametrize("name", ["india_cardiac", "brazil_all_cause", "brazil_covid_infants"])
def test_survival_of_real_stays_is_within_0_03_of_kaplan_meier(shared, name):
    path = shared / f"data/stays/{name}.csv"
    stays = pd.read_csv(path, parse_dates=["admitted", "left"])
    as_of = stays.admitted.quantile(0.9, interpolation="nearest")
    stays = stays[stays.admitted <= as_of]
    survival = em.fit(path, as_of).stay_survival()
    pooled = survival.loc[stays.admitted].mean().to_numpy()[:60]
    assert abs(pooled - kaplan_meier(stays, as_of, 60)).max() < 0.03


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_a_list_with_patients_still_in_gives_the_true_stays(epidemic, preset):
    assert epidemic.stays.left.isna().any()
    fit = em.fit(epidemic.stays, preset=preset)
    stays = fit.stays(draws=5)
    assert abs(stays.mean_stay - epidemic.truth.mean_stay)[40:].mean() < (0.4 if preset == "default" else 1.5)
    assert abs(stays.death_probability - epidemic.truth.death_probability)[40:].mean() < 0.015
    assert (stays.mean_stay_low < stays.mean_stay_high).all()
    assert fit.forecast(draws=5).expected().occupancy.iloc[0] == pytest.approx(
        epidemic.counts.occupancy.iloc[-1], rel=0.2
    )


def test_exits_after_as_of_are_censored(epidemic):
    as_of, stays = pd.Timestamp("2024-06-01"), epidemic.stays
    later = stays.left > as_of
    spoiled = stays.assign(
        left=stays.left.mask(later, pd.Timestamp("2024-06-02")), outcome=stays.outcome.mask(later, "died")
    )
    spoiled = spoiled[spoiled.admitted <= as_of]
    pd.testing.assert_frame_equal(em.fit(spoiled, as_of).stays(), em.fit(stays, as_of).stays())


def test_a_warning_that_admissions_stop_goes_once_as_of_is_set(epidemic):
    counts = em.read(epidemic.stays[epidemic.stays.admitted <= "2024-06-01"])
    assert "admissions-stop" in {note.kind for note in counts.notes}
    assert "admissions-stop" not in {note.kind for note in counts.until("2024-06-01").notes}
