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


@dataclass(frozen=True)
class StayShape:
    curves: Array
    """(shapes, lags): the share still in at the end of each day."""
    probabilities: Array

    def hazard(self, rng: np.random.Generator | None = None) -> Array:
        """The hazard by lag of the mean curve, or of one drawn at random."""
        if rng is None:
            return hazard_of(self.probabilities @ self.curves)
        return hazard_of(rng.choice(self.curves, p=self.probabilities))


def identify_stay(admissions: Array, at_risk: Array, exits: Array, lags: int) -> StayShape:
    """Weigh each shape by the quasi-likelihood of the daily exits, given the patients at risk."""
    spreads, same_day = np.array(list(product(SPREADS, SAME_DAY_PRIOR))).T
    prior = np.exp(-0.5 * ((spreads - USUAL_SPREAD) / SPREAD_DOUBT) ** 2) * [SAME_DAY_PRIOR[s] for s in same_day]
    mean = max((at_risk.sum() + USUAL_STAY + 1) / (exits.sum() + 1) - 1, 0.3)
    earlier = np.full(lags, max(at_risk[0] - admissions[0], 0) / mean)
    cohorts = sliding_window_view(np.append(earlier, admissions) + 1e-6, lags)[1:, ::-1]

    # Stays still open at either end bias that mean, so each shape's is moved until it gives the observed exit rate.
    means, totals = np.full(len(spreads), mean), cohorts.sum(axis=0)
    for _ in range(6):
        curves = lognormal_survival(means, spreads, lags) * (1 - same_day[:, None])
        present = np.hstack([np.ones((len(curves), 1)), curves[:, :-1]])
        implied = (curves @ totals) / np.maximum((present - curves) @ totals, 1e-12)
        means = np.clip(means * mean / np.maximum(implied, 1e-3), 0.2, 3 * mean)

    cohorts = np.ascontiguousarray(cohorts.T)
    expected = at_risk * ((present - curves) @ cohorts) / (present @ cohorts)
    log_weight = np.log(prior) + _evidence(exits, expected, at_risk)
    weight = np.exp(log_weight - log_weight.max())
    return StayShape(curves, weight / weight.sum())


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
