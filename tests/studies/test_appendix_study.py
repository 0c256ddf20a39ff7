import appendix_study as appendix
import numpy as np
import pytest

from epimonitor.estimation.surfaces import by_event_day


@pytest.fixture(scope="module")
def results():
    return {
        patients: appendix.study(patients, scale=1.0, runs=10, seed=0, grid=(15, 33, 75)) for patients in appendix.SIZES
    }


def mise(results, information, cause):
    """By number of patients, and not divided by it, which would make any error fall."""
    return np.array([result.errors[information, cause].mise for result in results.values()])


def test_true_hazards_follow_the_formulas_at_the_date_of_exit():
    def death(x):
        return 6 * x * (1 - x) / 100

    def recovery(x):
        return 0.006 * (1 / (np.pi * np.sqrt(x * (1 - x))) + 20 * x * (1 - x) ** 3 + 20 * x**3 * (1 - x))

    truth = appendix.true_hazards(1.0)
    nights, admitted, by_date = 10, 30, death(0.405) + recovery(0.405)
    assert truth["death"][nights, admitted] == pytest.approx(by_date * death(0.105))
    assert truth["discharge"][nights, admitted] == pytest.approx(by_date * recovery(0.105))
    assert truth["death"][50, 49] > 0 == truth["death"][50, 50]


def test_simulated_patients_balance_and_leave_at_the_true_rates():
    truth = appendix.true_hazards(appendix.READINGS["times T"])
    at_risk, exits = appendix.simulate_hospital(10**6, truth, np.random.default_rng(0))
    admissions = at_risk[0, : appendix.DAYS]
    present, left = (by_event_day(surface).sum(axis=0) for surface in (at_risk, exits.sum(axis=0)))
    assert np.array_equal(present - left, np.cumsum(admissions - left))
    assert admissions.reshape(5, -1).sum(axis=1) == pytest.approx(np.array([3, 5, 2, 1, 4]) / 15 * 10**6, rel=0.02)
    for cause, counted in zip(appendix.CAUSES, exits, strict=True):
        assert counted.sum() == pytest.approx((at_risk * truth[cause]).sum(), rel=0.01)


def test_error_splits_into_squared_bias_and_variance():
    error = appendix.error_of(np.array([[[3.0, 4.0]], [[7.0, 4.0]]]), truth=np.array([[4.0, 3.0]]))
    assert (error.mise, error.isb, error.miv) == (6, 2, 4)
    assert error.relative == pytest.approx(np.sqrt(6) / 5)


@pytest.mark.parametrize("column", appendix.COLUMNS)
def test_error_falls_as_patients_increase(results, column):
    assert (np.diff(mise(results, *column)) < 0).all()


def test_more_patients_remove_the_variance_of_partial_deaths_but_not_their_bias(results):
    smallest, _, largest = (result.errors["partial", "death"] for result in results.values())
    assert largest.miv < smallest.miv / 10
    assert largest.isb > smallest.isb / 2


def test_full_information_beats_partial(results):
    full, partial = ({cause: mise(results, kind, cause) for cause in appendix.CAUSES} for kind in ("full", "partial"))
    assert (full["death"] < partial["death"]).all()
    assert (sum(full.values()) < sum(partial.values())).all()
    # With the fewest patients, the partial estimator's lower variance wins for recoveries.
    assert (full["discharge"][1:] < partial["discharge"][1:]).all()


def test_the_table_is_on_the_papers_scale(results):
    row = appendix.published_table(results).splitlines()[5]
    ours = results[10**5].errors["full", "death"].mise / 10**5 * 10**9
    assert row.startswith(f"| 100,000 | MISE | {ours:.4f} (0.0394) |")


def test_the_command_repeats_for_a_seed(capsys, monkeypatch):
    monkeypatch.setattr(appendix, "GRID", (75,))
    printed = []
    for seed in ("1", "1", "2"):
        appendix.main(["--runs", "2", "--seed", seed])
        printed.append(capsys.readouterr().out)
    assert printed[0] == printed[1] != printed[2]
