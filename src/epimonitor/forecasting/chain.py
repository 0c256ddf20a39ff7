"""The state that a projection starts from. Here time runs down axis 0, and draws along axis 1."""

from dataclasses import dataclass, field

import numpy as np

from epimonitor.estimation.hazards import daily_chance, still_in
from epimonitor.estimation.surfaces import Array, as_cohorts, last_day, ratio
from epimonitor.estimation.system import CAUSES, System


@dataclass(frozen=True)
class Link:
    """One series as a weighted sum of its parent's past. A series that is its own parent starts at lag 1."""

    parent: str
    kernel: Array
    """(lags, draws or 1)."""
    history: Array
    """The series' own adjusted counts, up to `gap` days before `as_of`."""
    gap: int
    imported: float = 0.0
    """Events a day that no counted source explains."""


@dataclass(frozen=True)
class Ward:
    """The hospital at the end of its last known day, `gap` days before `as_of`."""

    gap: int
    patients: Array
    """(lags, draws or 1), by days since admission. The last row holds all longer stays too."""
    leaving: dict[str, Array]
    """The daily chance of leaving by lag: "discharges", "hospital_deaths", and "unreported" for other exits."""
    known_admissions: Array
    """Admissions already counted in the gap."""
    unreported_admissions: float = 0.0
    """Patients who appear in the census for each counted admission."""
    imbalance_noise: float = 0.0
    """The variance of a day's unexplained change in the census, over the square of a day's exits."""


@dataclass(frozen=True)
class Chain:
    links: dict[str, Link]
    ward: Ward | None
    death_ratio: float | None
    drift: dict[str, Array] = field(default_factory=dict)
    """Factors on a series' rate for each day from its end, and on "exits" for the ward's hazards."""
    weekdays: dict[str, Array] = field(default_factory=dict)
    """Weights to put back, likewise."""


def as_columns(values: Array) -> Array:
    """(..., n) from the estimators as (n, draws or 1)."""
    return np.atleast_2d(values).T.astype(float)


def last_day_chain(system: System) -> Chain:
    """The paper's state: each surface's last day, and past admissions times survival for the patients in beds."""
    longest = max(rate.problem.lags for rate in system.rates.values()) + max(map(system.gap, system.series))
    links = {
        name: Link(
            rate.parent,
            as_columns(rate.kernel),
            as_columns(system.series[name].adjusted[..., -longest:]),
            system.gap(name),
        )
        for name, rate in system.rates.items()
    }
    death_ratio = None if system.death_ratio is None else float(system.death_ratio[-1])
    return Chain(links, _ward(system), death_ratio)


def _ward(system: System) -> Ward | None:
    stays = system.stays
    if stays is None:
        return None
    admissions, hazards = system.series["admissions"], stays.hazards
    cohorts = stays.problem.cohorts.copy()
    if not stays.lead:
        # The first cohort was fitted as everyone present on day one, but only its admissions are projected.
        cohorts[..., 0] = admissions.adjusted[..., stays.start - admissions.start]
    total = np.maximum(sum(hazards.causes.values(), np.zeros(1, cohorts.dtype)), 0)
    every = total if len(hazards.causes) == len(CAUSES) else np.maximum(hazards.surface, total)
    chance = daily_chance(every, stays.problem.exact)
    patients = last_day(as_cohorts(cohorts) * still_in(chance) * (1 - chance))

    per_hazard = ratio(last_day(chance), last_day(every))
    leaving = {CAUSES[cause]: last_day(hazard) * per_hazard for cause, hazard in hazards.causes.items()}
    leaving["unreported"] = np.maximum(last_day(chance) - sum(leaving.values()), 0)
    known = admissions.adjusted[..., stays.end - admissions.start :]
    return Ward(
        system.days - stays.end,
        as_columns(patients),
        {name: as_columns(values) for name, values in leaving.items()},
        as_columns(known),
    )
