"""Whole commands, from the shell prompt to their exit, beside importing OpenMDAO and numba.

Each runs once first, so that Python's and numba's caches are warm, as for a user's second run.
"""

import argparse
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time

from measuring import print_machine

BASELINE = 'python -c "import openmdao.api, numba"'
COMMANDS = ("optimize {case}", "optimize {case} --out out --force", "aep {case}", "--help")


def processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def timed(arguments: list[str], folder: str) -> dict[str, float]:
    """Run Python with `arguments`, and return its seconds by the clock and on the processor."""
    # pip gives an installed package its bytecode, so let a checkout have that too.
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    command = [sys.executable, *arguments]
    began, used = time.perf_counter(), processor_seconds()
    subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
    return {"wall": time.perf_counter() - began, "CPU": processor_seconds() - used}


def described(runs: list[dict[str, float]], baseline: list[dict[str, float]], clock: str) -> str:
    ours, theirs = ([run[clock] for run in each] for each in (runs, baseline))
    return f"{clock} " + ", ".join(
        f"{name} {pick(ours):.2f} s ({pick(ours) / pick(theirs):.2f}x)"
        for name, pick in (("best", min), ("median", statistics.median))
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--case", default="iea37-16")
    parser.add_argument("--repeats", type=int, default=7)
    given = parser.parse_args()
    print_machine("numba", "openmdao", "scipy")
    commands = {BASELINE: ["-c", "import openmdao.api, numba"]}
    for template in COMMANDS:
        words = [word.format(case=given.case) for word in template.split()]
        commands[" ".join(["wflo", *words])] = ["-m", "openmdao_wflo", *words]
    with tempfile.TemporaryDirectory() as scratch:
        # They take turns, so that noise hits them alike.
        rounds = [
            {name: timed(arguments, scratch) for name, arguments in commands.items()}
            for _ in range(1 + given.repeats)
        ]
    times = {name: [each[name] for each in rounds[1:]] for name in commands}
    for name, runs in times.items():
        figures = (described(runs, times[BASELINE], clock) for clock in ("wall", "CPU"))
        print(f"{name}: {'; '.join(figures)}")
