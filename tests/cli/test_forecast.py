from io import StringIO

import pandas as pd
import pytest
from click.testing import CliRunner

import epimonitor as em
from epimonitor.cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore::epimonitor.model.notices.FitWarning")
# It ends on Saturday 2024-03-09.
COUNTS = em.simulate(69).counts


def forecast(*options, counts=COUNTS):
    return CliRunner().invoke(main, ["forecast", "-", *options], input=counts.to_csv(index=False))


def table(result):
    assert result.exit_code == 0, result.stderr
    return pd.read_csv(StringIO(result.stdout))


def assert_same(printed, expected):
    expected = pd.read_csv(StringIO(expected.to_csv(index=False)))
    pd.testing.assert_frame_equal(printed, expected, check_dtype=False, rtol=0, atol=1e-4)


def test_the_default_is_what_python_gives_and_the_drift_is_stated():
    result, expected = forecast(), em.fit(COUNTS).forecast()
    assert_same(table(result), expected.quantiles())
    assert f"From 2024-03-09, C1 amounts to {expected.c1:.2f}, and R on day 28 is {expected.r:.2f}." in result.stderr


@pytest.mark.parametrize(
    ("options", "fitting", "forecasting"),
    [
        ("--c1 1.5 --c2 2 --horizon 10", {}, {"c1": 1.5, "c2": 2, "horizon": 10}),
        ("--r 0.7 --as-of 2024-03-01", {"as_of": "2024-03-01"}, {"r": 0.7}),
        ("--c1 2024-03-15=1,2024-03-16=0.5", {}, {"c1": {"2024-03-15": 1, "2024-03-16": 0.5}}),
        ("--preset paper --no-weekday", {"preset": "paper", "weekday": False}, {}),
        (
            "--generation-interval 3,1.5 --admission-delay 7,2 --death-delay 9,4 --stay 6,5 --longest-lag 15 "
            "--longest-stay 40 --rate-bandwidths 12,30 --hazard-bandwidths 40,90",
            {"generation_interval": (3, 1.5), "admission_delay": (7, 2), "death_delay": (9, 4), "stay": (6, 5)}
            | {"longest_lag": 15, "longest_stay": 40, "rate_bandwidths": (12, 30), "hazard_bandwidths": (40, 90)},
            {},
        ),
        ("--rate-bandwidths do-validation", {"rate_bandwidths": "do-validation"}, {}),
    ],
)
def test_options_reach_the_expected_values(options, fitting, forecasting):
    printed = table(forecast("--draws", "0", *options.split()))
    expected = em.fit(COUNTS, **fitting).forecast(draws=0, **forecasting).expected()
    assert_same(printed, expected.reset_index().melt("date", var_name="series")[["series", "date", "value"]])


def test_weekly_quantiles_and_paths():
    options, expected = ["--draws", "20", "--seed", "3"], em.fit(COUNTS).forecast(draws=20, seed=3)
    assert_same(table(forecast(*options, "--weekly", "--quantiles", "0.9,0.1")), expected.quantiles([0.1, 0.9], True))
    assert_same(table(forecast(*options, "--paths")), expected.paths())


def test_the_hubverse_table():
    options, expected = ["--draws", "20", "--format", "hubverse"], em.fit(COUNTS).forecast(draws=20)
    assert_same(table(forecast(*options, "--weekly", "--location", "FR")), expected.hubverse(location="FR"))
    assert_same(table(forecast(*options, "--paths")), expected.hubverse(weekly=False, samples=True))


def test_what_cannot_be_forecast_is_explained_and_a_warning_is_given_once():
    result = forecast("--draws", "0", "--c2", "2", counts=COUNTS[["date", "positives"]])
    assert set(table(result)["series"]) == {"positives"}
    assert "No forecast of occupancy: it needs a column 'occupancy'." in result.stderr
    assert result.stderr.count("C2 has no effect") == 1


def test_the_command_line_overrides_the_scenario_of_a_config_file(tmp_path):
    config = tmp_path / "options.toml"
    config.write_text('draws = 0\nc1 = {"2024-03-20" = 0.5}\ngeneration-interval = [4, 2]\n')
    plain = ["--draws", "0", "--generation-interval", "4,2"]
    assert table(forecast("--config", config)).equals(table(forecast(*plain, "--c1", "2024-03-20=0.5")))
    assert table(forecast("--config", config, "--r", "2")).equals(table(forecast(*plain, "--r", "2")))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("absent.csv", "absent.csv"),
        ("--column positives=tests", "no column 'tests'"),
        ("--as-of 2024-01-05", "a fit needs"),
        ("--as-of 2025-01-01", "outside the data"),
        ("--c1 -1", "'-1' is not a number from 0 to 100"),
        ("--c1 nan", "'nan' is not a number"),
        ("--c1 03/04/2024=2", "DATE=FACTOR"),
        ("--c1 2024-04-01=1,2024-04-01=2", "given twice"),
        ("--c1 2024-01-01=2", "after 2024-03-09"),
        ("--c1 1 --r 1", "--c1 and --r"),
        ("--horizon 366", "--horizon"),
        ("--horizon 6 --weekly", "No week ends"),
        ("--stay 9", "two numbers"),
        ("--stay 9,-1", "-1"),
        ("--quantiles 50", "from 0 to 1"),
        ("--quantiles 0.00001", "decimals"),
        ("--draws 0 --quantiles 0.5", "--quantiles needs sample paths"),
        ("--draws 0 --paths", "--paths needs sample paths"),
        ("--draws 0 --format hubverse", "hubverse needs sample paths"),
        ("--paths --quantiles 0.5", "different tables"),
        ("--paths --draws 20000 --horizon 365", "the limit is"),
        ("--location FR", "--format hubverse"),
        ("--format hubverse --location FR --by region", "its own location"),
        ("--jobs 2 --scheduler 127.0.0.1:0", "--jobs and --scheduler"),
    ],
)
def test_bad_input_gives_one_message_and_no_output(options, message):
    result = forecast(*options.split())
    assert (result.exit_code, result.stdout, result.stderr.count("Error:")) == (2, "", 1)
    assert message in result.stderr
