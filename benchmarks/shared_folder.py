"""The folder of real data and acceptance checks, which lies beside the project."""

import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType

SHARED = Path(__file__).resolve().parents[2] / "shared"


def check(name: str) -> ModuleType:
    """A check as a module, so that a benchmark measures with the same yardstick."""
    path = SHARED / "checks" / f"{name}.py"
    spec = spec_from_file_location(name, path)
    if not path.is_file() or spec is None or spec.loader is None:
        sys.exit(f"This benchmark needs {path}.")
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
