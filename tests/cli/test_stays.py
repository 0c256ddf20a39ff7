from io import StringIO

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import epimonitor as em
from epimonitor.cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore::epimonitor.model.notices.FitWarning")
SIMULATION = em.simulate(120)


def stays(source, *options):
    return CliRunner().invoke(main, ["stays", "-", *options], input=source.to_csv(index=False))


def assert_printed(result, expected):
    printed = pd.read_csv(StringIO(result.stdout), index_col=expected.index.names, parse_dates=["admitted"])
    assert (list(printed), list(printed.index)) == (list(expected), list(expected.index))
    np.testing.assert_allclose(printed.astype(float), expected.astype(float), atol=1e-6)


def test_indicators_and_curves_are_what_python_gives():
    fit, drawn = em.fit(SIMULATION.counts), ["--draws", "10", "--seed", "2"]
    assert_printed(stays(SIMULATION.counts), fit.stays())
    assert_printed(stays(SIMULATION.counts, *drawn), fit.stays(10, 2))
    curves = stays(SIMULATION.counts, "--admitted", "2024-03-01", "--admitted", "2024-04-20", "--days", "15", *drawn)
    assert_printed(curves, fit.stay_curves(["2024-03-01", "2024-04-20"], 15, 10, 2))


def test_a_list_of_stays_gives_the_true_stay():
    row = pd.read_csv(StringIO(stays(SIMULATION.stays).stdout), index_col="admitted").loc["2024-03-01"]
    truth = SIMULATION.truth.loc["2024-03-01"]
    assert row["median_stay"] == pytest.approx(truth["median_stay"], abs=1)
    assert row["death_probability"] == pytest.approx(truth["death_probability"], abs=0.02)


def test_missing_outcomes_are_explained():
    result = stays(SIMULATION.counts[["date", "admissions", "occupancy"]])
    assert result.stdout.startswith("admitted,median_stay,mean_stay,extrapolated\n")
    assert "No probability of leaving alive or dead" in result.stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--admitted 2025-01-01", "not on 2025-01-01"),
        ("--days 10", "--admitted"),
        ("--column occupancy= --column discharges= --column hospital_deaths=", "No length of stay"),
    ],
)
def test_bad_input_gives_one_message_and_no_output(options, message):
    result = stays(SIMULATION.counts, *options.split())
    assert (result.exit_code, result.stdout, result.stderr.count("Error:")) == (2, "", 1)
    assert message in result.stderr
