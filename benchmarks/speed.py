"""Cross-validation and the whole report, timed beside the plain full-matrix estimator in one run.

Run it on a quiet machine. It exits with 1 if a target is missed.
"""

import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import pandas as pd
from measuring import MACHINE, exit_status, measured
from shared_folder import SHARED, check
from threadpoolctl import threadpool_limits

import epimonitor as em

HOSPITAL = ["admissions", "occupancy", "discharges", "hospital_deaths"]
REPEATS = 3
MOST_MEGABYTES = 500
LONGER = 5


def best_seconds(job: Callable[[], object]) -> float:
    times = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)


def main() -> int:
    warnings.simplefilter("ignore", em.FitWarning)
    dense = check("dense")
    whole = pd.read_csv(SHARED / "reference/whole_period_input.csv", parse_dates=["date"])
    whole["admissions"] = (whole.occupancy.diff() + whole.discharges + whole.hospital_deaths).clip(lower=0).fillna(0)
    with threadpool_limits(1):
        yardstick = best_seconds(lambda: dense.hazards(*whole[HOSPITAL].to_numpy().T))
    validation = best_seconds(
        lambda: em.fit(whole, preset="paper", weekday=False, hazard_bandwidths="cross-validation").hazard("death")
    )

    with tempfile.TemporaryDirectory() as folder:
        counts, printed = Path(folder, "counts.csv"), Path(folder, "printed")
        output = ["-o", str(Path(folder, "out"))]
        reports = [
            measured(["report", str(SHARED / "data/daily/france.csv"), *output], printed) for _ in range(REPEATS)
        ]
        peaks = []
        for days in (1000, 1000 * LONGER):
            measured(["simulate", "--days", str(days)], counts)
            peaks.append(measured(["report", str(counts), *output], printed).megabytes)
    seconds, peak = min(run.seconds for run in reports), max(run.megabytes for run in reports)

    print(f"{MACHINE}\ndense hazards of {len(whole)} days, one thread: {yardstick:.1f} s")
    return exit_status(
        {
            f"fit with cross-validation over 25 pairs: {validation:.1f} s (at most the dense time)": (
                validation <= yardstick
            ),
            f"report for France: {seconds:.1f} s (at most twice the dense time)": seconds <= 2 * yardstick,
            f"its peak: {peak:.0f} MB (under {MOST_MEGABYTES})": peak < MOST_MEGABYTES,
            f"peak for 1,000 days and {LONGER} times as many: {peaks[0]:.0f} and {peaks[1]:.0f} MB": (
                peaks[1] <= LONGER * peaks[0]
            ),
        }
    )


if __name__ == "__main__":
    sys.exit(main())
