"""The studies are scripts, which import their neighbours by bare name."""

import sys
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[2]
sys.path += [str(PROJECT / "benchmarks"), str(PROJECT / "examples")]
