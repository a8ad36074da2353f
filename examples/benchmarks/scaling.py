"""Time and peak memory against farm size, beside PyWake with TOPFARM, and FLORIS.

Each measurement has its own process and one thread. Times leave out imports and compilation, and
memory is the whole process's.

gradient      AEP and gradient of the hornsrev cases. PyWake returns only the gradient. FLORIS has
              no exact one, so its AEP's time is scaled by the 2 N + 1 calls of forward differences.
optimization  The iea37 cases, with the spacing held. We and TOPFARM begin with Smart-Start, and
              FLORIS with the case's layout. FLORIS runs only the smallest. For the others, its
              calls are scaled by 2 N + 1, as if it needed no more iterations, and each takes the
              time of that farm's AEP.
growth        Our gradient's time beside the waked pairs, and its memory beside the turbines.
"""

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from arithmetic import waked_pairs
from measuring import print_machine
from scaling_plot import Point, draw
from versus_topfarm import run_topfarm

import openmdao_wflo as wflo
from openmdao_wflo.kernels.precision import PRECISIONS

HERE = Path(__file__).absolute().parent
ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("NUMBA", "OMP", "OPENBLAS", "NUMEXPR")}
PARTS = ("gradient", "optimization", "growth")
HORNS_REV = (10, 20, 50, 100, 200, 500, 1000, 2000)
IEA37 = (16, 36, 64, 130, 279, 566)
Figures = dict[str, Any]


class Bench:
    """Takes each measurement once, and keeps it in a file."""

    def __init__(self, path: Path, largest: int) -> None:
        self._path, self._largest = path, largest
        self._kept = json.loads(path.read_text()) if path.exists() else {}

    def series(self, job: str, family: str, sizes: tuple[int, ...], *option: str) -> dict[int, Any]:
        """Return the figures of one of scaling_job.py's jobs, by size."""
        return self.by_size(" ".join([job, *option]), family, sizes, partial(run_job, job, option))

    def by_size(
        self, label: str, family: str, sizes: tuple[int, ...], measure: Callable[[str], Figures]
    ) -> dict[int, Any]:
        """Return what `measure` gives for each case's name, by size."""
        names = {size: f"{family}-{size}" for size in sizes if size <= self._largest}
        for name in names.values():
            key = f"{label}, {name}"
            if key not in self._kept:
                self._kept[key] = measure(name)
                draft = self._path.with_suffix(".draft")
                draft.write_text(json.dumps(self._kept))
                draft.replace(self._path)
            print(f"{key}: {describe(name, self._kept[key])}", flush=True)
        return {size: self._kept[f"{label}, {name}"] for size, name in names.items()}


def run_job(job: str, option: tuple[str, ...], name: str) -> Figures:
    command = [sys.executable, HERE / "scaling_job.py", job, name, *option]
    for _ in range(2):
        run = subprocess.run(command, env=os.environ | ONE_THREAD, capture_output=True, text=True)
        if run.returncode:
            sys.exit(f"{job} of {name} failed with status {run.returncode}\n{run.stderr}")
        figures = json.loads(run.stdout.splitlines()[-1])
        if not figures.get("compiled"):
            break
    return figures


def describe(name: str, figures: Figures) -> str:
    """Give the figures in words. Every tool's layouts and AEPs are judged by our exact model."""
    case, text = wflo.load_case(name), f"{figures['seconds']:.3g} s, {figures['gigabytes']:.2f} GB"
    if "x" in figures:
        layout = case, figures["x"], figures["y"]
        check = wflo.check_layout(*layout)
        return (
            f"{text}; {wflo.aep(*layout):.1f} GWh in {figures['iterations']} iterations,"
            f" {'feasible' if check.feasible else 'infeasible'}, {check.outside:.3f} m outside"
        )
    if "aep" in figures:
        gap = figures["aep"] / wflo.aep(case, case.x, case.y) - 1
        return f"{text}; its AEP differs from ours by {100 * gap:+.3f} %"
    return text


def up_to(sizes: tuple[int, ...], largest: int) -> tuple[int, ...]:
    return tuple(size for size in sizes if size <= largest)


def measured(series: dict[int, Figures]) -> list[Point]:
    return [Point(size, run["seconds"], run["gigabytes"]) for size, run in series.items()]


def gradient_curves(bench: Bench) -> dict[str, list[Point]]:
    curves = {
        f"Here, {precision}": measured(bench.series("gradient", "hornsrev", HORNS_REV, precision))
        for precision in PRECISIONS
    }
    # With every direction at once, PyWake's memory allows no larger farm.
    for label, chunks, largest in (("PyWake", "1", 100), ("PyWake, in 12 chunks", "12", 200)):
        sizes = up_to(HORNS_REV, largest)
        curves[label] = measured(bench.series("pywake-gradient", "hornsrev", sizes, chunks))
    aeps = measured(bench.series("floris-aep", "hornsrev", up_to(HORNS_REV, 100)))
    curves["FLORIS, differences"] = [
        Point(size, (2 * size + 1) * seconds, gigabytes, scaled=True)
        for size, seconds, gigabytes, _ in aeps
    ]
    return curves | {"FLORIS, AEP alone": aeps}


def optimization_curves(bench: Bench, topfarm: str | None) -> dict[str, list[Point]]:
    curves = {
        f"Here, {optimizer}": measured(bench.series("optimization", "iea37", sizes, optimizer))
        for optimizer, sizes in (("SLSQP", up_to(IEA37, 279)), ("lbfgs", IEA37))
    }
    if topfarm:
        runs = bench.by_size(
            "topfarm",
            "iea37",
            up_to(IEA37, 64),
            lambda name: run_topfarm(topfarm, wflo.load_case(name), unit=1e-5, seed=0),
        )
        curves["TOPFARM with PyWake"] = measured(runs)
    runs = bench.series("floris-optimization", "iea37", IEA37[:1])
    aeps = measured(bench.series("floris-aep", "iea37", up_to(IEA37, 279)))
    floris = measured(runs)
    for smallest, run in runs.items():
        # The cost of moving the turbines grows more slowly than an AEP's, so it is not scaled.
        rest = max(run["seconds"] / run["evaluations"] - aeps[0].seconds, 0.0)
        for size, seconds, gigabytes, _ in aeps[1:]:
            calls = run["evaluations"] * (2 * size + 1) / (2 * smallest + 1)
            floris.append(Point(size, calls * (seconds + rest), gigabytes, scaled=True))
    return curves | {"FLORIS, differences": floris}


def print_growth(bench: Bench, sizes: tuple[int, ...]) -> None:
    series = {name: bench.series("gradient", "hornsrev", sizes, name) for name in PRECISIONS}
    pairs = {size: waked_pairs(wflo.load_case(f"hornsrev-{size}")) for size in series["exact"]}
    for precision, runs in series.items():
        print(f"\n{precision}, with each figure's ratio to the first row's")
        heads = ("Turbines", "MB above baseline", "MB allocated", "Waked pairs", "Seconds")
        print("".join(f"{head:>22}" for head in heads))
        first = None
        for size, run in runs.items():
            resident, allocated = 1e3 * (run["gigabytes"] - run["baseline"]), 1e3 * run["allocated"]
            row = size, resident, allocated, pairs[size], run["seconds"]
            first = first or row
            print("".join(f"{cell(*values):>22}" for values in zip(row, first, strict=True)))


def cell(value: float, first: float) -> str:
    ratio = f" ({value / first:.1f}x)" if first else ""
    return (f"{value:,.0f}" if value >= 100 else f"{value:.3g}") + ratio


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("figures", type=Path, help="a JSON file; what it holds is not run again")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--topfarm", metavar="PYTHON", help="of an environment that has topfarm")
    parser.add_argument("--largest", type=int, default=sys.maxsize, help="skip larger farms")
    parser.add_argument("--growth-sizes", type=int, nargs="+", default=[500, 1000, 2000, 5000])
    parser.add_argument("--image", type=Path, default=HERE.parents[1] / "docs/images/scaling.png")
    arguments = parser.parse_args()
    print_machine("numba", "openmdao")
    store, panels = Bench(arguments.figures, arguments.largest), {}
    if "gradient" in arguments.parts:
        panels["AEP and gradient: Horns Rev, 8280 flow cases"] = gradient_curves(store)
    if "optimization" in arguments.parts:
        title = "A whole optimization: IEA Task 37, 360 flow cases"
        panels[title] = optimization_curves(store, arguments.topfarm)
    if panels:
        draw(panels, arguments.image)
        print(f"Drew {arguments.image}")
    if "growth" in arguments.parts:
        print_growth(store, tuple(arguments.growth_sizes))
