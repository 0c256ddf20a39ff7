"""Chance for the default's predictive paths."""

from zlib import crc32

import numpy as np

from epimonitor.estimation.surfaces import Array
from epimonitor.estimation.system import System
from epimonitor.forecasting.chain import Chain
from epimonitor.forecasting.projection import CEILING, Certainty
from epimonitor.forecasting.scenarios import Scenario


class Chance(Certainty):
    def __init__(self, system: System, chain: Chain, horizon: int, scenario: Scenario, draws: int, seed: int) -> None:
        self.draws, self._seed, self._chain = draws, seed, chain
        self._streams: dict[str, np.random.Generator] = {}

    def _stream(self, purpose: str) -> np.random.Generator:
        if purpose not in self._streams:
            self._streams[purpose] = np.random.default_rng([self._seed, crc32(purpose.encode())])
        return self._streams[purpose]

    def wander(self, name: str, days: int) -> Array:
        return np.exp(0.03 * self._stream(f"wander {name}").standard_normal((days, self.draws)).cumsum(axis=0))

    def count(self, name: str, mean: Array) -> Array:
        return self._stream(f"count {name}").poisson(np.minimum(mean, CEILING)).astype(float)

    def among(self, name: str, patients: Array, chance: Array) -> Array:
        return self._stream(f"among {name}").binomial(patients.astype(np.int64), chance.clip(0, 1))
