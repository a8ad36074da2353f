"""Check that ten times the input costs at most 15 times the time and the memory.

The inputs are exclusion circles, a boundary's corners and a time series' rows. Each size runs in a
fresh process: `wflo optimize` reads the files, takes a few steps and writes its result folder.

"Whole" is that process, from its start. "Net" leaves out what does not depend on the input: the
imports, the loading of the kernels, and the same command on a tiny input. Times are CPU times.
The exit status is 1 if a ratio is above the limit.
"""

import argparse
import contextlib
import io
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from measuring import peak_gigabytes, print_machine

LIMIT = 15
SIDE = 10_000.0  # m
CORNER = np.array([500_000.0, 6_000_000.0])
COMMAND = ["optimize", "hornsrev-9", "--turbines", "20", "--max-iterations", "5", "--force"]
# A smaller net cost is noise, and counts as this much.
LEAST = {"net s": 0.05, "net MB": 2.0}


def write_circles(path: Path, count: int) -> list[str]:
    """Write a square lease, and circles of 20 to 60 m at random in it. Return the flags."""
    rng, lease = np.random.default_rng(0), path.with_stem("lease")
    _write_table(lease, "x,y", CORNER + SIDE * np.array([(0, 0), (1, 0), (1, 1), (0, 1)]))
    centres, radii = CORNER + rng.uniform(0, SIDE, (count, 2)), rng.uniform(20, 60, count)
    _write_table(path, "x,y,radius", np.column_stack([centres, radii]))
    return ["--boundary", str(lease), "--exclusions", str(path)]


def write_corners(path: Path, count: int) -> list[str]:
    """Write a lease with bays and headlands. Return the flags."""
    angles = np.arange(count) * 2 * np.pi / count
    radii = SIDE * (0.45 + 0.04 * np.sin(7 * angles) + 0.004 * np.sin(61 * angles))
    offsets = radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    _write_table(path, "x,y", CORNER + offsets)
    return ["--boundary", str(path)]


def write_rows(path: Path, count: int) -> list[str]:
    """Write a mast's 10-minute records, in 20 columns. Return the flags."""
    rng = np.random.default_rng(0)
    times = np.datetime64("2010-01-01T00:00") + np.arange(count) * np.timedelta64(10, "m")
    wind = [10 * rng.weibull(2.2, count), np.degrees(rng.vonmises(4.2, 1, count)) % 360]
    values = np.column_stack([*wind, rng.uniform(0, 100, (count, 17))])
    others = ",".join(f"channel_{number}" for number in range(17))
    line = "%s" + ",%.2f" * 19 + "\n"
    with path.open("w") as file:
        file.write(f"time,wind_speed,wind_direction,{others}\n")
        file.writelines(line % (when, *row) for when, row in zip(times, values, strict=True))
    return ["--wind", str(path)]


def _write_table(path: Path, header: str, rows: np.ndarray) -> None:
    np.savetxt(path, rows, fmt="%.3f", delimiter=",", header=header, comments="")


# What writes each input, its tiny size, and the sizes that are compared with ten times as much.
INPUTS = {
    "circles": (write_circles, 3, [200, 500]),
    "corners": (write_corners, 12, [2_000, 20_000]),
    "rows": (write_rows, 500, [52_600]),
}


def measure(runs: list[list[str]]) -> dict[str, list[float]]:
    """Run each command in this process. Return its CPU time and peak memory after each."""
    from openmdao_wflo.cli.main import main

    marks: dict[str, list[float]] = {"s": [], "MB": []}
    for arguments in runs:
        try:
            with contextlib.redirect_stdout(io.StringIO()):
                main(arguments)
        except SystemExit as stop:
            if stop.code:
                raise
        marks["s"].append(time.process_time())
        marks["MB"].append(1e3 * peak_gigabytes())
    return marks


def in_fresh_process(*runs: list[str]) -> dict[str, list[float]]:
    """Return `measure` of the `runs`."""
    command = [sys.executable, __file__, "--measure", json.dumps(runs)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(f"wflo {' '.join(runs[-1])} failed:\n{done.stderr}")
    return json.loads(done.stdout)


def costs(tiny: list[str], full: list[str], repeats: int) -> dict[str, float]:
    """Return the least whole and net costs of the command `full`."""
    trials = []
    for _ in range(repeats):
        whole, warm = in_fresh_process(full), in_fresh_process(tiny, tiny, full)
        tiny_seconds, full_seconds = np.diff(warm["s"])
        trials.append((*whole["s"], *whole["MB"], full_seconds, tiny_seconds, *warm["MB"][1:]))
    seconds, peak, full_seconds, tiny_seconds, before, after = np.min(trials, axis=0)
    net = {"net s": full_seconds - tiny_seconds, "net MB": after - before}
    return {"whole s": seconds, "whole MB": peak} | {k: max(net[k], LEAST[k]) for k in net}


def compare(name: str, flags: list[str], repeats: int, folder: Path) -> float:
    """Print the costs of one kind of input, and return the largest of their ratios."""
    write, tiny_size, sizes = INPUTS[name]

    def command(size: int) -> list[str]:
        files = write(folder / f"{name}-{size}.csv", size)
        return [*COMMAND, *files, "--out", str(folder / "result"), *flags]

    tiny, worst = command(tiny_size), 0.0
    in_fresh_process(tiny)  # compiles the kernels, if they are not cached
    needed = sorted({*sizes, *(10 * size for size in sizes)})
    found = {size: costs(tiny, command(size), repeats) for size in needed}
    for size in sizes:
        print(f"{size:,} -> {10 * size:,} {name}")
        for label, small in found[size].items():
            large = found[10 * size][label]
            worst = max(worst, large / small)
            print(f"  {label:9}{small:8.2f} ->{large:8.2f}{large / small:7.1f} times", flush=True)
    return worst


def main() -> None:
    """Compare the sizes, and exit with the verdict."""
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="Other flags, such as --optimizer lbfgs, go to wflo optimize.",
        allow_abbrev=False,
    )
    parser.add_argument("--inputs", nargs="+", choices=INPUTS, default=list(INPUTS))
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--measure", type=json.loads, help=argparse.SUPPRESS)
    arguments, flags = parser.parse_known_args()
    if arguments.measure:
        print(json.dumps(measure(arguments.measure)))
        return
    print_machine("openmdao-wflo", "shapely")
    with tempfile.TemporaryDirectory() as folder:
        worst = max(compare(n, flags, arguments.repeats, Path(folder)) for n in arguments.inputs)
    print(f"The largest ratio is {worst:.1f}, and the limit is {LIMIT}.")
    sys.exit(int(worst > LIMIT))


if __name__ == "__main__":
    main()
