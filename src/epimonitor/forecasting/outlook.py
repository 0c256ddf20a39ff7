"""The default state: today's census, and the drift of each rate when the expert gives no factor."""

from dataclasses import replace

import numpy as np

from epimonitor.estimation.surfaces import ratio
from epimonitor.estimation.system import System
from epimonitor.forecasting.chain import Chain, last_day_chain

HALVING_DAYS = 10


def default_chain(system: System, horizon: int) -> Chain:
    chain = last_day_chain(system)
    drift = {}
    for name, link in chain.links.items():
        if link.parent == name:
            days = np.arange(1, link.gap + horizon + 1)
            drift[name] = link.kernel.sum() ** (0.5 ** (days / HALVING_DAYS) - 1)
    weekdays = {name: system.weekday_weights(name, horizon) for name in system.series if name != "outside_deaths"}
    ward = chain.ward
    if ward is not None:
        spread = ward.patients + 1e-9
        ward = replace(ward, patients=spread * ratio(system.series["occupancy"].counts[-1], spread.sum()))
    return replace(chain, drift=drift, weekdays=weekdays, ward=ward)
