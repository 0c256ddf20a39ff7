"""The answers on the first screen, which the terminal repeats."""

from dataclasses import dataclass

import pandas as pd

from epimonitor.data.notes import counted
from epimonitor.report.analysis import Analysis, estimate_in
from epimonitor.report.courses import milestones
from epimonitor.report.growth import TONES, VERDICTS, last_two_weeks, latest_growth
from epimonitor.report.words import TITLES, Figure, chance, day, exact, rounded, span

ENOUGH_DRAWS = 100
LIKELY = 0.5
WORTH_A_WARNING = 0.05


@dataclass(frozen=True)
class Answer:
    key: str
    question: str
    sentence: str
    figures: tuple[tuple[str, Figure], ...] = ()
    verdict: str = ""
    alert: str = ""
    tone: str = "plain"
    """One of "plain", "good", "watch" and "bad". Words always say the same, for those who cannot see colours."""


def answers(analysis: Analysis) -> list[Answer]:
    found = (answer(analysis) for answer in (_growth, _beds, _expected, _stay, _data))
    return [answer for answer in found if answer]


def scenario_notice(analysis: Analysis) -> str:
    """What a reader must know before trusting the figures."""
    notices, outlook = [], analysis.outlook
    if outlook is not analysis.default:
        flags = outlook.steer.flags
        given = zip(flags[::2], flags[1::2], strict=True)
        factors = ", ".join(
            f"{flag[2:].upper()} {'by date' if '=' in value else f'= {value}'}" for flag, value in given
        )
        notices.append(f"These figures are for a chosen scenario ({factors}), not the default forecast.")
    if not analysis.request.draws:
        notices.append("Forecasts have no ranges, as they were made with 0 draws.")
    elif analysis.request.draws < ENOUGH_DRAWS:
        notices.append(f"With only {counted(analysis.request.draws, 'draw')}, the ranges are unreliable.")
    if analysis.request.draws and not analysis.fit.settings.predictive:
        notices.append("The paper preset's ranges leave out the unknown future: do not plan on them.")
    return " ".join(notices)


def risk_tone(risk: float) -> str:
    return "bad" if risk > LIKELY else "watch" if risk >= WORTH_A_WARNING else "good"


def _growth(analysis: Analysis) -> Answer:
    question, growth = "Is it growing?", latest_growth(analysis.fit)
    if growth is None:
        sentence = f"{last_two_weeks(analysis.fit)} This preset gives no usable R."
        return Answer("growth", question, sentence.strip(), verdict="Not estimated")
    figures = ((f"R on {day(growth.date, False)}", exact(growth.r, 2)),)
    return Answer("growth", question, growth.sentence, figures, VERDICTS[growth.trend], tone=TONES[growth.trend])


def _beds(analysis: Analysis) -> Answer | None:
    outlook, horizon = analysis.outlook, analysis.request.horizon
    if "occupancy" not in outlook.courses:
        return None
    figures = tuple(
        (f"In {span(days)}", rounded(outlook.courses["occupancy"].after(days))) for days in milestones(horizon)
    )
    sentence, alert, tone = "Occupancy is not reported: it is worked out from admissions and exits.", "", "plain"
    if analysis.latest_beds:
        date, beds = analysis.latest_beds
        sentence = f"Occupied on {day(date, False)}: {beds:,.0f}."
    if outlook.risk is not None:
        risk = outlook.risk.iloc[-1]
        alert = f"Chance of needing more than {analysis.beds:,.0f} beds within {span(horizon)}: {chance(risk)}."
        if risk > LIKELY:
            alert += f" It is more likely than not by {day((outlook.risk > LIKELY).idxmax(), False)}."
        tone = risk_tone(risk)
    return Answer("beds", "How many beds?", sentence, figures, alert=alert, tone=tone)


def _expected(analysis: Analysis) -> Answer | None:
    courses, horizon = analysis.outlook.courses, analysis.request.horizon
    names: list[str] = [name for name in ("admissions", "hospital_deaths", "total_deaths") if name in courses]
    if len(names) < 3 and "positives" in courses:
        names.insert(0, "positives")
    if not names:
        return None
    figures = tuple((TITLES[name], rounded(courses[name].totals[horizon])) for name in names)
    first, last = (day(analysis.fit.as_of + pd.Timedelta(days=days), year=horizon > 180) for days in (1, horizon))
    sentence = f"Totals from {first} to {last}." if horizon > 1 else f"On {first}."
    return Answer("expected", f"What to expect in the next {span(horizon)}?", sentence, figures)


def _stay(analysis: Analysis) -> Answer | None:
    if (cohort := analysis.latest_stay) is None:
        return None
    figures = [
        ("Median, in nights", rounded(estimate_in(cohort, "median_stay"))),
        ("Mean, in nights", rounded(estimate_in(cohort, "mean_stay"), 1)),
    ]
    if "death_probability" in cohort:
        figures.append(("Die in hospital", rounded(estimate_in(cohort, "death_probability").scaled(100), 1, "%")))
    sentence = f"Patients admitted on {day(cohort.name)}"
    if cohort["extrapolated"]:
        sentence += ". Provisional: many of them are still in hospital."
    else:
        sentence += ", the latest who have nearly all left."
    return Answer("stay", "How long do patients stay?", sentence, tuple(figures))


def _data(analysis: Analysis) -> Answer:
    question = "Do the data have a problem?"
    if warnings := analysis.warnings:
        unused = "" if analysis.fit.settings.repairs else "This preset uses no repairs."
        return Answer("data", question, unused, verdict=f"Yes: {counted(len(warnings), 'warning')}", tone="watch")
    repairs = sum(note.level == "repair" for note in analysis.notes) if analysis.fit.settings.repairs else 0
    sentence = f"The notes list {counted(repairs, 'routine repair')}." if repairs else "Nothing was repaired."
    return Answer("data", question, sentence, verdict="None found", tone="good")
