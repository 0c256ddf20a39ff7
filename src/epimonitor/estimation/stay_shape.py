"""A first guess at the length of stay, from what daily totals can identify.

Patient-days over exits give the mean well. The shape shows only in how exits echo the chance ups and downs of
earlier admissions. That evidence is weak, so it is used to weigh a family of skewed shapes against a prior.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import uniform_filter1d

from epimonitor.estimation.delays import hazard_of, lognormal_survival
from epimonitor.estimation.surfaces import Array, ratio

# Shapes are lognormal, with this standard deviation of the logarithm, and an extra share of same-day exits.
SPREADS = np.arange(0.3, 1.75, 0.1)
USUAL_SPREAD, SPREAD_DOUBT = 0.9, 0.25
SAME_DAY_PRIOR = {0.0: 0.75, 0.08: 0.15, 0.16: 0.06, 0.3: 0.04}
# Stays also change with the date, so only changes faster than this many days count as evidence of shape.
LEVEL_DAYS = 85
USUAL_STAY = 8.0
# The odds that an exit is a death go with a power of the days in hospital.
DEATH_POWERS = np.linspace(-1.5, 1.5, 21)
DEATH_POWER_DOUBT = 0.35


@dataclass(frozen=True)
class Candidates:
    """Curves by lag, (curves, lags), and the probability of each."""

    curves: Array
    probabilities: Array

    def curve(self, rng: np.random.Generator | None = None) -> Array:
        """The mean curve, or one drawn at random."""
        return self.probabilities @ self.curves if rng is None else rng.choice(self.curves, p=self.probabilities)


@dataclass(frozen=True)
class StayShape:
    survival: Candidates
    """The share still in at the end of each day."""
    death_share: Candidates | None
    """The share of each day's exits that are deaths."""

    def hazard(self, rng: np.random.Generator | None = None) -> Array:
        return hazard_of(self.survival.curve(rng))

    def timing(self, rng: np.random.Generator | None = None) -> dict[str, Array] | None:
        if self.death_share is None:
            return None
        dying = self.death_share.curve(rng)
        return {"death": dying, "discharge": 1 - dying}


def identify_stay(
    admissions: Array, at_risk: Array, exits: Array, deaths: Array | None, lags: int, given: Array | None = None
) -> StayShape:
    """From daily counts, each (days,). A `given` survival curve is taken as it is."""
    mean = max((at_risk.sum() + USUAL_STAY + 1) / (exits.sum() + 1) - 1, 0.3)
    earlier = np.full(lags, max(at_risk[0] - admissions[0], 0) / mean)
    cohorts = np.ascontiguousarray(sliding_window_view(np.append(earlier, admissions) + 1e-6, lags)[1:, ::-1].T)
    survival = _weigh_stays(cohorts, at_risk, exits, mean) if given is None else Candidates(given[None], np.ones(1))
    if deaths is None or not 0 < deaths.sum() < exits.sum():
        return StayShape(survival, None)
    return StayShape(survival, _weigh_death_timing(cohorts, exits, deaths, -np.diff(survival.curve(), prepend=1)))


def _weigh_stays(cohorts: Array, at_risk: Array, exits: Array, mean: float) -> Candidates:
    """Weigh each shape by how well it gives the daily exits from the patients at risk. cohorts: (lags, days)."""
    lags = len(cohorts)
    spreads, same_day = np.array(list(product(SPREADS, SAME_DAY_PRIOR))).T
    prior = np.exp(-0.5 * ((spreads - USUAL_SPREAD) / SPREAD_DOUBT) ** 2) * [SAME_DAY_PRIOR[s] for s in same_day]

    # Stays still open at either end bias that mean, so each shape's is moved until it gives the observed exit rate.
    means, totals = np.full(len(spreads), mean), cohorts.sum(axis=1)
    for _ in range(6):
        curves = lognormal_survival(means, spreads, lags) * (1 - same_day[:, None])
        present = np.hstack([np.ones((len(curves), 1)), curves[:, :-1]])
        implied = (curves @ totals) / np.maximum((present - curves) @ totals, 1e-12)
        means = np.clip(means * mean / np.maximum(implied, 1e-3), 0.2, 3 * mean)

    expected = at_risk * ((present - curves) @ cohorts) / (present @ cohorts)
    return _weighed(curves, np.log(prior) + _evidence(exits, expected, at_risk))


def _weigh_death_timing(cohorts: Array, exits: Array, deaths: Array, leaving: Array) -> Candidates:
    """In a rising wave, exits are mostly of short stays. If deaths then lag behind discharges, they come later."""
    overall = deaths.sum() / exits.sum()
    leaving = np.maximum(leaving, 1e-12)
    odds = (1.0 + np.arange(len(leaving))) ** DEATH_POWERS[:, None]
    for _ in range(12):
        shares = odds / (1 + odds)
        implied = shares @ leaving / leaving.sum()
        odds *= (overall / (1 - overall) * (1 - implied) / implied)[:, None]
    expected = exits * ((shares * leaving) @ cohorts) / (leaving @ cohorts)
    return _weighed(shares, _evidence(deaths, expected, exits) - 0.5 * (DEATH_POWERS / DEATH_POWER_DOUBT) ** 2)


def _weighed(curves: Array, log_weights: Array) -> Candidates:
    weights = np.exp(log_weights - log_weights.max())
    return Candidates(curves, weights / weights.sum())


def _evidence(exits: Array, expected: Array, at_risk: Array) -> Array:
    """The log quasi-likelihood of each row of `expected`, once slow changes and weekdays are allowed for."""
    weekday = np.arange(len(exits)) % 7
    days = np.eye(7)[weekday]
    for _ in range(2):
        expected = expected * ratio(
            *(uniform_filter1d(values, LEVEL_DAYS) for values in (exits + 1e-9, expected + 1e-9))
        )
        expected = expected * ratio(exits @ days + 0.5, expected @ days + 0.5)[:, weekday]
    typical = np.median(expected, axis=0)
    misses = (exits - expected) / np.sqrt(np.maximum(typical * (1 - ratio(typical, at_risk).clip(0, 0.8)), 0.2))
    best = misses[np.argmin((misses**2).sum(axis=1))]
    dispersion = np.maximum(uniform_filter1d(best**2, LEVEL_DAYS), 0.7)
    # Misses beyond counting noise mean errors in the counts, which also echo, so such days count for less again.
    # The likelihood is Student's, with 5 degrees of freedom.
    return -3 * (np.log1p(misses**2 / dispersion / 5) / np.maximum(dispersion, 1) ** 2).sum(axis=1)
