"""Chooses what can be estimated from the series at hand, and sets the estimators to work."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from epimonitor.data.errors import DataError
from epimonitor.estimation.bandwidths import HAZARD_GRID, RATE_GRID, cross_validate, do_validate
from epimonitor.estimation.daily import Daily, backcast
from epimonitor.estimation.death_ratio import paper_death_ratio, steady_death_ratio
from epimonitor.estimation.delays import delay_span, gamma_delay, hazard_of, lognormal_spread, lognormal_survival
from epimonitor.estimation.hazards import (
    Hazards,
    StayProblem,
    full_information_hazards,
    linked_surfaces,
    missing_link_hazards,
)
from epimonitor.estimation.iteration import Estimate
from epimonitor.estimation.noise import recent_behaviour, stretch, typical_noise
from epimonitor.estimation.rates import RateProblem, dispersion, estimate_rate
from epimonitor.estimation.reproduction import slope_ridge
from epimonitor.estimation.smoother import Smoothing
from epimonitor.estimation.stay_shape import identify_stay
from epimonitor.estimation.surfaces import Array, by_event_day, ratio
from epimonitor.estimation.system import CAUSES, FittedRate, FittedStays, System
from epimonitor.model.notices import spoken, warned
from epimonitor.model.preparation import Prepared
from epimonitor.model.settings import PRESETS, Pair, Settings

FLOWS = ("positives", "admissions", "discharges", "hospital_deaths", "total_deaths")
PARENTS = {"positives": (), "admissions": ("positives",)} | dict.fromkeys(FLOWS[2:], ("admissions", "positives"))
# The date bandwidth of a rate widens as a day's squared coefficient of variation passes the reference.
NOISELESS_BANDWIDTHS, NOISE_REFERENCE = (15.0, 120.0), 0.03
# From admission to exit, where there is no census to estimate it from.
USUAL_STAY = (10.0, 8.0)
# With no longest duration a surface is a full triangle, whose memory grows with the square of the days.
MOST_UNBOUNDED_LAGS = 2_000


def estimate_system(prepared: Prepared, stays: pd.DataFrame | None) -> System:
    series = prepared.series
    fitted_stays = _fit_stays(prepared, stays) if "exits" in series else None
    explained = [CAUSES[cause] for cause in fitted_stays.hazards.causes] if fitted_stays else []
    death_ratio = _death_ratio(prepared)
    if death_ratio is not None:
        explained.append("total_deaths")
    rates: dict[str, FittedRate] = {}
    for name in FLOWS:
        if name in series and name not in explained:
            rates[name] = _fit_rate(prepared, name, _parent(prepared, name))
    return System(len(prepared.dates), series, rates, fitted_stays, death_ratio)


def _parent(prepared: Prepared, name: str) -> str:
    """The nearest earlier stage that is counted well enough to explain a series; failing that, the series itself."""
    for parent in PARENTS[name]:
        if prepared.overlap(name, parent) and (parent not in prepared.hidden or "positives" not in prepared.series):
            sources, events = (prepared.series[each].counts[-56:].sum() for each in (parent, name))
            if sources >= events / 4:
                return parent
    return name


def _fit_rate(prepared: Prepared, name: str, parent: str) -> FittedRate:
    settings, first_lag = prepared.settings, int(parent == name)
    own, sources = prepared.series[name], prepared.series[parent]
    start, end = max(own.start, sources.start) + first_lag, min(own.end, sources.end)
    delay = _first_guess(settings, name, parent)
    lags = _lags(settings.longest_lag or (delay_span(*delay) if delay else end - start), "--longest-lag")
    lead = lags if settings.prehistory else 0
    events = own.between(start, end)
    earlier = backcast(sources.adjusted[: end - first_lag - sources.start], lead)[-(lead + end - start) :]
    guess = None
    if delay:
        level = 1.0 if first_lag else (events.adjusted.sum() + 0.5) / (earlier[lead:].sum() + 0.5)
        guess = gamma_delay(delay[0], delay[1], lags, first_lag) * level
    problem = RateProblem(
        np.pad(events.adjusted, (lead, 0)),
        earlier,
        _smoothing(
            settings, settings.rate_bandwidths, PRESETS[settings.preset].rate_bandwidths, _bandwidths_for_noise(own)
        ),
        lags,
        guess,
        np.pad(events.trust, (lead, 0)) if settings.guarded else None,
        settings.exact_sharing,
    )
    smoothing, label = problem.smoothing, f"rate of {spoken(name)}"
    if isinstance(settings.rate_bandwidths, str):
        smoothing = _validated(prepared, label, settings.rate_bandwidths, estimate_rate(problem), problem, RATE_GRID)
    if settings.guarded and parent == name:
        smoothing = replace(smoothing, date_ridge=slope_ridge(recent_behaviour(own).noise, smoothing.bandwidths[0]))
    problem = replace(problem, smoothing=smoothing)
    estimate = estimate_rate(problem)
    _check_convergence(prepared, label, estimate)
    return FittedRate(parent, first_lag, start, lead, problem, estimate)


def _first_guess(settings: Settings, name: str, parent: str) -> Pair | None:
    if parent == name:
        return settings.generation_interval
    if name == "admissions":
        return settings.admission_delay
    if parent == "positives":
        return settings.death_delay
    return settings.stay or (USUAL_STAY if settings.guarded else None)


def _fit_stays(prepared: Prepared, linked_stays: pd.DataFrame | None) -> FittedStays:
    settings, series = prepared.settings, prepared.series
    start, end = series["exits"].start, series["exits"].end
    present = {cause: name for cause, name in CAUSES.items() if prepared.overlap("occupancy", name)}
    flows = {name: series[name].extended(end).between(start, end) for name in ("admissions", *present.values())}
    causes = {cause: flows[name].adjusted for cause, name in present.items()}
    exits = sum(causes.values(), np.zeros(end - start))
    if "discharge" not in causes:
        exits = np.maximum(series["exits"].adjusted, exits)
    census = series["occupancy"].between(start, end).adjusted
    at_risk, cohorts = census + exits, flows["admissions"].adjusted.copy()
    lags = _lags(settings.longest_stay or end - start, "--longest-stay")
    lead = lags if settings.prehistory and linked_stays is None else 0

    given = None
    if settings.stay:
        given = lognormal_survival(settings.stay[0], lognormal_spread(settings.stay[0], settings.stay[1]), lags)
    shape, guess = None, None if given is None else hazard_of(given)
    if settings.guarded and linked_stays is None:
        left = series["exits"].counts
        died = flows["hospital_deaths"].counts if len(causes) == len(CAUSES) else None
        shape = identify_stay(flows["admissions"].counts, census + left, left, died, lags, given)
        guess = shape.hazard()
    if lead and guess is not None:
        # Earlier admissions, scaled so that their survivors are the patients present on the first day.
        earlier = backcast(cohorts + 1e-6, lead)[:lead]
        present_before = np.maximum(at_risk[0] - cohorts[0], 0)
        # The trace lets a census that no admission explains be shared out all the same.
        cohorts = np.append(earlier * ratio(present_before, earlier[::-1] @ np.cumprod(1 - guess)), cohorts) + 1e-6
    else:
        cohorts[0] = at_risk[0]
    problem = StayProblem(
        cohorts,
        np.pad(at_risk, (lead, 0)),
        np.pad(exits, (lead, 0)),
        {cause: np.pad(daily, (lead, 0)) for cause, daily in causes.items()},
        _smoothing(settings, settings.hazard_bandwidths, PRESETS[settings.preset].hazard_bandwidths),
        lags,
        guess,
        shape.timing() if shape else None,
        exact=settings.exact_sharing or linked_stays is not None,
    )
    linked = None if linked_stays is None else _day_numbers(linked_stays, prepared.dates[start], end - start)
    hazards = _hazards(problem, linked)
    if isinstance(settings.hazard_bandwidths, str):
        smoothing = _validated(prepared, "hazards", settings.hazard_bandwidths, hazards, problem, HAZARD_GRID)
        problem = replace(problem, smoothing=smoothing)
        hazards = _hazards(problem, linked)
    _check_convergence(prepared, "hazards", hazards)
    return FittedStays(start, lead, problem, hazards, shape, linked)


def _hazards(problem: StayProblem, linked: tuple[Array, Array, Array] | None) -> Hazards:
    if linked is None:
        return missing_link_hazards(problem)
    at_risk, exits = linked_surfaces(*linked, len(problem.exits), problem.lags)
    return full_information_hazards(at_risk, exits, problem.smoothing)


def _day_numbers(stays: pd.DataFrame, first: pd.Timestamp, days: int) -> tuple[Array, Array, Array]:
    admitted, left = ((stays[name] - first).dt.days.fillna(days).to_numpy(int) for name in ("admitted", "left"))
    within = (admitted >= 0) & (admitted < days)
    return admitted[within], left[within], stays["died"].to_numpy(bool)[within]


def _death_ratio(prepared: Prepared) -> Array | None:
    if "outside_deaths" not in prepared.series:
        return None
    outside = prepared.series["outside_deaths"]
    inside = prepared.series["hospital_deaths"].between(outside.start, outside.end)
    if not inside.counts[-120:].any() and outside.counts[-120:].any():
        return None
    if prepared.settings.guarded:
        return steady_death_ratio(outside.counts, inside.counts)
    return paper_death_ratio(outside.adjusted, inside.adjusted)


def _lags(lags: int, option: str) -> int:
    if lags > MOST_UNBOUNDED_LAGS:
        raise DataError(
            f"Without a longest duration, at most {MOST_UNBOUNDED_LAGS:,} days can be fitted, and there are {lags:,}.\n"
            f"Set {option}, or use the default preset."
        )
    return lags


def _smoothing(settings: Settings, *choices: Pair | str | None) -> Smoothing:
    """With the first choice that is a pair of bandwidths. A method of validation starts from a later one."""
    return Smoothing(next(pair for pair in choices if isinstance(pair, tuple)), settings.clock, settings.guarded)


def _bandwidths_for_noise(events: Daily) -> Pair:
    date, duration = NOISELESS_BANDWIDTHS
    return float(round(date * stretch(typical_noise(events), NOISE_REFERENCE))), duration


def _validated(
    prepared: Prepared,
    label: str,
    method: str,
    pilot: Estimate,
    problem: RateProblem | StayProblem,
    grid: Sequence[Sequence[float]],
) -> Smoothing:
    clump = 1.0
    if problem.smoothing.guarded and problem.guess is not None:
        fitted = pilot.exposure * pilot.surface / problem.guess[:, None]
        clump = max(dispersion(*(by_event_day(cells).sum(axis=0) for cells in (pilot.occurrences, fitted))), 1)
    validate = cross_validate if method == "cross-validation" else do_validate
    choice = validate(pilot, problem.smoothing, grid, clump)
    text = f"For the {label}, {method} chose bandwidths of {choice.bandwidths[0]:g} and {choice.bandwidths[1]:g} days."
    if choice.on_edge:
        prepared.notes.append(
            warned(f"{text} That is on the edge of the grid: better ones may lie beyond.", "grid-edge")
        )
    else:
        prepared.note(text, "bandwidths")
    return replace(problem.smoothing, bandwidths=choice.bandwidths)


def _check_convergence(prepared: Prepared, label: str, estimate: Estimate) -> None:
    if not estimate.converged:
        text = f"The {label} did not settle in {estimate.rounds} rounds. Wider bandwidths usually help."
        prepared.notes.append(warned(text, "not-converged"))
