"""The default's chain: the last day's rates and hazards, with a drift on each and the weekdays put back."""

from dataclasses import replace

import numpy as np

from epimonitor.estimation.daily import backcast
from epimonitor.estimation.surfaces import Array
from epimonitor.estimation.system import System
from epimonitor.forecasting.census import ward_outlook
from epimonitor.forecasting.chain import Chain, Link, last_day_chain
from epimonitor.forecasting.drift import WINDOW, linked_course, reproduction_path
from epimonitor.forecasting.projection import Certainty, delayed, renew

# A series that has fallen to nothing can still start again, so its bands should not close.
IMPORTED_A_DAY = 0.005


def default_chain(system: System, horizon: int) -> Chain:
    """A drift is a factor on a rate, so the expert's C1 reaches every later series in full."""
    chain = last_day_chain(system)
    infection = chain.links[system.driver].kernel[:, 0]
    interval = infection / infection.sum()
    links, drift = {}, {}
    timelines: dict[str, Array] = {}
    for name, link in chain.links.items():
        series, behaviour, days = system.series[name], system.behaviours[name], link.gap + horizon
        remembered = WINDOW + max(rate.problem.lags for rate in system.rates.values())
        history = backcast(series.adjusted[-remembered:], max(remembered - len(series.adjusted), 0))
        links[name] = link = replace(link, history=history[:, None], imported=IMPORTED_A_DAY)

        reproduction = reproduction_path(series, behaviour, interval, days, late=system.driver != "positives")
        if link.parent == name:
            drift[name] = reproduction / link.kernel.sum()
            course = _renewed(link, drift[name])
        else:
            kernel = link.kernel[:, 0]
            implied = delayed(timelines[link.parent][:, None], link.kernel, WINDOW + days)[:, 0] + 1e-9
            own_trend = _renewed(replace(link, kernel=interval[:, None]), reproduction)
            mean_delay = np.arange(len(kernel)) @ kernel / kernel.sum()
            course = linked_course(series, behaviour, implied, own_trend, mean_delay)
            drift[name] = course / implied[-days:]
        timelines[name] = np.append(history, course)

    weekdays = {name: system.weekday_weights(name, horizon) for name in links}
    ward = chain.ward
    if ward is not None and system.stays is not None:
        outlook = ward_outlook(system, system.stays, ward, horizon)
        ward, drift["exits"] = outlook.ward, outlook.pace
        span = system.stays.end, system.days + horizon
        for name in ("occupancy", *ward.leaving):
            series = system.series["exits" if name == "unreported" else name]
            weekdays[name] = series.extended(span[1]).between(*span).weights
    if chain.death_ratio is not None:
        weekdays["outside_deaths"] = system.weekday_weights("outside_deaths", horizon)[-horizon:]
    return replace(chain, links=links, ward=ward, drift=drift, weekdays=weekdays)


def _renewed(link: Link, factors: Array) -> Array:
    return renew("", link, factors[:, None], Certainty())[0][:, 0]
