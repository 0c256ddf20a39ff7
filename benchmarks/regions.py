"""Time and memory of `epimonitor forecast --by region` on simulated regions of 365 days.

Run it on a quiet Linux or macOS machine with two cores or more. It exits with 1 if a target is missed.
Each run is the whole command from a cold start: reading, a fit and 1,000 paths for each region, and printing.
"""

import argparse
import filecmp
import sys
import tempfile
from pathlib import Path

from measuring import MACHINE, exit_status, measured

DAYS = 365
MOST_TIME_PER_REGION = 1.2
LEAST_SPEEDUP = 1.6
MOST_MEGABYTES = 1000


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--regions", nargs=2, type=int, default=(100, 1000), metavar=("FEW", "MANY"))
    few, many = parser.parse_args().regions

    print(MACHINE)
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
    return exit_status(verdicts)


if __name__ == "__main__":
    sys.exit(main())
