"""A first guess at the length of stay, from what daily totals can identify."""

from dataclasses import dataclass

import numpy as np

from epimonitor.estimation.delays import hazard_of, lognormal_survival
from epimonitor.estimation.surfaces import Array

USUAL_SPREAD = 0.8


@dataclass(frozen=True)
class StayShape:
    mean: float
    spread: float

    def hazard(self, lags: int, rng: np.random.Generator | None = None) -> Array:
        return hazard_of(lognormal_survival(self.mean, self.spread, lags))


def identify_stay(cohorts: Array, at_risk: Array, exits: Array, lags: int) -> StayShape:
    return StayShape(max((at_risk.sum() + 10) / (exits.sum() + 1) - 1, 0.5), USUAL_SPREAD)
