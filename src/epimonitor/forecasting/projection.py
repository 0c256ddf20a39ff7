"""Carries a chain forward day by day: infections, what follows from them, beds and deaths."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from epimonitor.estimation.hazards import HIGHEST_HAZARD
from epimonitor.estimation.surfaces import Array, ratio
from epimonitor.forecasting.chain import Chain, Link, Ward
from epimonitor.forecasting.scenarios import Scenario

# More than the world's population. Unchecked growth stops here rather than overflow.
CEILING = 1e10


class Certainty:
    """No chance at all: every step takes its mean. `paths.Chance` overrides each step with a draw."""

    def wander(self, name: str, days: int) -> Array:
        """Unforeseen factors on a rate, (days, draws)."""
        return np.ones((days, 1))

    def offspring(self, name: str, mean: Array) -> Array:
        """The infections that go on to infect others."""
        return mean

    def follow(self, name: str, mean: Array) -> Array:
        """A series' mean, given what its parent's path alone would imply."""
        return mean

    def count(self, name: str, mean: Array) -> Array:
        """The reported count."""
        return mean

    def among(self, name: str, patients: Array, chance: Array) -> Array:
        """How many of the patients leave in one way."""
        return patients * chance


def project(chain: Chain, horizon: int, scenario: Scenario, chance: Certainty) -> dict[str, Array]:
    """Each series as (days, draws), ending `horizon` days after `as_of` and starting with any gap before it."""
    means = link_means(chain, horizon, scenario, chance)
    counts = {name: chance.count(name, mean * _factor(chain.weekdays, name, len(mean))) for name, mean in means.items()}
    if chain.ward is not None:
        ward_counts, ward_means = _run_ward(chain, chain.ward, counts["admissions"], horizon, chance)
        counts, means = counts | ward_counts, means | ward_means
    if chain.death_ratio is not None:
        inside = means["hospital_deaths"][-horizon:]
        outside = (
            inside * chain.death_ratio * scenario.outside_deaths[:, None] * chance.wander("outside_deaths", horizon)
        )
        outside = chance.count("outside_deaths", outside * _factor(chain.weekdays, "outside_deaths", horizon))
        counts["total_deaths"] = counts["hospital_deaths"][-horizon:] + outside
    return counts


def link_means(chain: Chain, horizon: int, scenario: Scenario, chance: Certainty) -> dict[str, Array]:
    """The weekday-free mean of each linked series, from its end to the horizon."""
    timelines: dict[str, Array] = {}
    means = {}
    for name, link in chain.links.items():
        days = link.gap + horizon
        factor = chance.wander(name, days)
        if link.parent == name:
            steered = scenario.transmission
            drift = (
                _factor(chain.drift, name, days) if steered is None else np.append(np.ones(link.gap), steered)[:, None]
            )
            means[name], sources = renew(name, link, factor * drift, chance)
        else:
            implied = delayed(timelines[link.parent], link.kernel, days) * _factor(chain.drift, name, days)
            means[name] = sources = np.minimum(chance.follow(name, implied + link.imported) * factor, CEILING)
        timelines[name] = _joined(link.history, sources)
    return means


def renew(name: str, link: Link, factors: Array, chance: Certainty) -> tuple[Array, Array]:
    """The means and the sources of a series that feeds on its own past: λ(t) = factor(t) Σ kernel(l) N(t - 1 - l)."""
    lags, days = len(link.kernel), len(factors)
    draws = max(link.kernel.shape[1], link.history.shape[1], factors.shape[1])
    timeline, means = np.zeros((lags + days, draws)), np.empty((days, draws))
    past = link.history[-lags:]
    timeline[lags - len(past) : lags] = past
    for day in range(days):
        mean = _weighted_sum(link.kernel, timeline[day : day + lags]) * factors[day] + link.imported
        means[day] = np.minimum(mean, CEILING)
        timeline[lags + day] = chance.offspring(name, means[day])
    return means, timeline[lags:]


def delayed(timeline: Array, kernel: Array, days: int) -> Array:
    """Σ kernel(l) timeline(t - l) on the last `days` days; lag 0 is the same day."""
    lags = len(kernel)
    timeline = np.pad(timeline, ((max(lags + days - 1 - len(timeline), 0), 0), (0, 0)))[-(lags + days - 1) :]
    return np.einsum("tdl,ld->td", sliding_window_view(timeline, lags, axis=0), kernel[::-1])


def _run_ward(
    chain: Chain, ward: Ward, admissions: Array, horizon: int, chance: Certainty
) -> tuple[dict[str, Array], dict[str, Array]]:
    """Beds and exits, and the weekday-free mean of the deaths. Beds change only by what comes in and goes out."""
    days = ward.gap + horizon
    admissions = _joined(ward.known_admissions, admissions)[-days:]
    if ward.unreported_admissions:
        uncounted = admissions * ward.unreported_admissions * chance.wander("unreported_admissions", days)
        admissions = admissions + chance.count("unreported_admissions", uncounted)
    pace = _factor(chain.drift, "exits", days) * chance.wander("exits", days)
    factors = {name: pace * _factor(chain.weekdays, name, days) * chance.wander(name, days) for name in ward.leaving}
    stay_on = 1 - np.minimum(sum(ward.leaving.values(), np.zeros(1)), HIGHEST_HAZARD)
    patients = np.broadcast_to(ward.patients, (len(ward.patients), max(ward.patients.shape[1], admissions.shape[1])))
    census = patients.sum(axis=0).round(9)
    counts = {name: np.empty((days, len(census))) for name in ("occupancy", *ward.leaving)}
    mean_deaths = np.zeros((days, len(census)))
    for day in range(days):
        longest = patients[-1]
        patients = np.concatenate([admissions[day : day + 1] + 0 * longest, patients[:-1]])
        patients[-1] += longest
        census = at_risk = census + admissions[day]
        chances = {
            name: ratio(_column_sums(h, patients), at_risk) * factors[name][day] for name, h in ward.leaving.items()
        }
        excess = np.maximum(sum(chances.values()) / HIGHEST_HAZARD, 1)
        remaining = np.ones_like(census)
        for name, chance_today in chances.items():
            counts[name][day] = chance.among(name, census, chance_today / excess / remaining)
            census, remaining = census - counts[name][day], remaining - chance_today / excess
        if "hospital_deaths" in chances:
            mean_deaths[day] = at_risk * chances["hospital_deaths"] / excess
        patients *= stay_on
        patients *= ratio(census, patients.sum(axis=0))
        counts["occupancy"][day] = census
    del counts["unreported"]
    counts["occupancy"] *= _factor(chain.weekdays, "occupancy", days)
    weights = _factor(chain.weekdays, "hospital_deaths", days)
    return counts, {"hospital_deaths": mean_deaths / weights} if "hospital_deaths" in counts else {}


def _weighted_sum(kernel: Array, window: Array) -> Array:
    """The window's last row takes lag 0."""
    return _column_sums(kernel[::-1], window)


def _column_sums(weights: Array, values: Array) -> Array:
    return weights[:, 0].copy() @ values if weights.shape[1] == 1 else (weights * values).sum(axis=0)


def _factor(factors: dict[str, Array], name: str, days: int) -> Array:
    return factors[name][:days, None] if name in factors else np.ones((days, 1))


def _joined(past: Array, future: Array) -> Array:
    draws = max(past.shape[1], future.shape[1])
    return np.concatenate([np.broadcast_to(part, (len(part), draws)) for part in (past, future)])
