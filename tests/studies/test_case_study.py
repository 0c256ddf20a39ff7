import io
import re
from contextlib import redirect_stdout

import case_study
import pandas as pd
import pytest
from france import inputs


@pytest.fixture(scope="module")
def published(shared):
    return inputs.load(shared / "data" / "paper")


@pytest.fixture(scope="module")
def outputs(shared, tmp_path_factory):
    """The cells of each printed row by its first one, and the page."""
    folder = tmp_path_factory.mktemp("case-study")
    with redirect_stdout(io.StringIO()) as printed:
        case_study.main([str(shared / "data" / "paper"), "-o", str(folder)])
    rows = (line[2:-2].split(" | ") for line in printed.getvalue().splitlines() if line.startswith("|"))
    return {name: cells for name, *cells in rows}, (folder / "case-study.html").read_text("utf-8")


def number(cell):
    return float(cell.rstrip("%").replace(",", ""))


@pytest.mark.parametrize(
    ("rebuild", "name"),
    [(inputs.authors_stay_input, "whole_period_input"), (inputs.authors_forecast_input, "autumn_2020_input")],
)
def test_the_authors_inputs_are_rebuilt_to_their_rounding(shared, published, rebuild, name):
    theirs = pd.read_csv(shared / "reference" / f"{name}.csv", index_col="date", parse_dates=True)
    ours = rebuild(published.national).loc[theirs.index, theirs.columns]
    assert ours.to_numpy() == pytest.approx(theirs.to_numpy(), abs=1e-4)


@pytest.mark.parametrize(
    ("quantity", "tolerance"),
    [
        ("Discharge hazard, admitted 2020-04-30, first day", 0.02),
        ("Discharge hazard, admitted 2020-04-30, tenth day", 0.02),
        ("Discharge hazard, admitted 2020-09-30, first day", 0.02),
        ("Death hazard, admitted 2020-04-30, first day", 0.05),
        ("Dispersion γ of the positives", 0.005),
        ("Best C1 in hindsight", 0.005),
        ("Best C2 in hindsight", 0.12),
    ],
)
def test_the_authors_inputs_give_the_papers_numbers(outputs, quantity, tolerance):
    paper, ours, *_ = outputs[0][quantity]
    assert number(ours) == pytest.approx(number(paper), rel=tolerance)


def test_the_median_stay_peaks_at_16_days_in_late_may(outputs):
    assert outputs[0]["Median stay in days, at its peak"][1].startswith("16 on 2020-05-2")


def test_death_by_age_is_close_to_deaths_over_exits(outputs, published):
    for age, table in published.by_age.items():
        died, discharged = table.loc["2020-12-31", ["cumulative_hospital_deaths", "cumulative_discharges"]]
        waves = [number(cell) for cell in outputs[0][f"Probability of death in each wave, ages {age}"][1].split(", ")]
        assert sum(waves) / 2 == pytest.approx(100 * died / (died + discharged), rel=0.15, abs=0.5)


def test_only_the_hindsight_factors_reach_octobers_deaths(outputs):
    rows = ("Reported", "`paper`, C1 = 1.86, C2 = 6.82", "`paper`, C1 = C2 = 1")
    reported, hindsight, unchanged = (number(outputs[0][row][-1]) for row in rows)
    assert hindsight == pytest.approx(reported, rel=0.05)
    assert unchanged < 0.65 * reported


def test_the_page_holds_every_figure_and_loads_no_script(outputs):
    page = outputs[1]
    assert re.findall(r"<h2>Figure (\d)", page) == list("23456789")
    assert page.count('class="plotly-graph-div"') == 23
    assert not re.search(r"<script[^>]* src=", page)


def test_a_folder_without_the_data_is_refused(tmp_path, capsys):
    with pytest.raises(SystemExit, match="2"):
        case_study.main([str(tmp_path), "-o", str(tmp_path / "out")])
    assert "has no france.csv" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
