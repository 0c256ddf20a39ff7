"""Time and memory of a whole command, from a cold start. For Linux and macOS."""

import os
import platform
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

MACHINE = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"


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


def exit_status(verdicts: dict[str, bool]) -> int:
    """Print each target, and give 1 if any is missed."""
    for text, holds in verdicts.items():
        print(f"{'ok  ' if holds else 'MISS'} {text}")
    return 0 if all(verdicts.values()) else 1
