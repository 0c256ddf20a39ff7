"""Time and memory of `epimonitor forecast --by region` on simulated regions of 365 days.

Run it on a quiet Linux or macOS machine with two cores or more. It exits with 1 if a target is missed.
Each run is the whole command from a cold start: reading, a fit and 1,000 paths for each region, and printing.
"""

import argparse
import filecmp
import os
import platform
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

DAYS = 365
MOST_TIME_PER_REGION = 1.2
LEAST_SPEEDUP = 1.6
MOST_MEGABYTES = 1000


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    """The peak resident memory of the largest process, workers included."""


def measured(options: list[str], output: Path) -> Run:
    start = time.perf_counter()
    with output.open("w") as results, tempfile.TemporaryFile("w+") as notes:
        process = subprocess.Popen([sys.executable, "-m", "epimonitor", *options], stdout=results, stderr=notes)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            notes.seek(0)
            sys.exit(f"{notes.read()[-2000:]}\nepimonitor {' '.join(options)} exited with {process.returncode}.")
    return Run(time.perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--regions", nargs=2, type=int, default=(100, 1000), metavar=("FEW", "MANY"))
    few, many = parser.parse_args().regions

    print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    print("regions  workers  seconds  peak MB")
    runs, same = {}, True
    with tempfile.TemporaryDirectory() as folder:
        counts, outputs = Path(folder, "counts.csv"), {jobs: Path(folder, f"{jobs}.csv") for jobs in (1, 2)}
        for regions in (few, many):
            measured(["simulate", "--regions", str(regions), "--days", str(DAYS)], counts)
            for jobs, output in outputs.items():
                run = measured(["forecast", str(counts), "--by", "region", "--jobs", str(jobs)], output)
                print(f"{regions:7}  {jobs:7}  {run.seconds:7.1f}  {run.megabytes:7.0f}", flush=True)
                runs[regions, jobs] = run
            filecmp.clear_cache()
            same &= filecmp.cmp(*outputs.values(), shallow=False)

    growth = max(runs[many, jobs].seconds / many / (runs[few, jobs].seconds / few) for jobs in (1, 2))
    speedup = runs[many, 1].seconds / runs[many, 2].seconds
    peak = max(run.megabytes for run in runs.values())
    verdicts = {
        f"time per region, {many} over {few}: {growth:.2f} (at most {MOST_TIME_PER_REGION})": (
            growth <= MOST_TIME_PER_REGION
        ),
        f"two workers over one, {many} regions: {speedup:.2f} (at least {LEAST_SPEEDUP})": speedup >= LEAST_SPEEDUP,
        f"largest process: {peak:.0f} MB (under {MOST_MEGABYTES})": peak < MOST_MEGABYTES,
        "one and two workers print the same": same,
    }
    for text, holds in verdicts.items():
        print(f"{'ok  ' if holds else 'MISS'} {text}")
    return 0 if all(verdicts.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
