"""What the benchmarks share: timing, and a description of the machine."""

import os
import platform
import re
import resource
import sys
import time
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path


def best_seconds(
    functions: dict[object, Callable[[], object]], repeats: int
) -> dict[object, float]:
    """Return each function's shortest time. They take turns, so that noise hits them alike."""
    best = dict.fromkeys(functions, float("inf"))
    for _ in range(repeats):
        for name, function in functions.items():
            began = time.perf_counter()
            function()
            best[name] = min(best[name], time.perf_counter() - began)
    return best


def peak_gigabytes() -> float:
    """Return the most memory that this process has held."""
    # On Linux, getrusage starts from the parent's peak, which may be the higher.
    status = Path("/proc/self/status")
    own = re.search(r"VmHWM:\s*(\d+) kB", status.read_text()) if status.exists() else None
    if own:
        return int(own[1]) * 1024 / 1e9
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1e9 if sys.platform == "darwin" else peak * 1024 / 1e9


def print_machine(*packages: str) -> None:
    """Print the processor, and the versions of Python and of `packages`."""
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    versions = ", ".join(f"{name} {version(name)}" for name in packages)
    print(
        f"{model[1] if model else platform.processor()}, {os.cpu_count()} cores;"
        f" Python {platform.python_version()}, {versions}"
    )
