"""Each form of the spacing constraint: an iteration's time (Fig. 7), AEP and closest pair."""

import time

import numpy as np
from study import Row, Study, columns, mean_and_error

import openmdao_wflo as wflo

FORMS = ("none", "aggregated", "nearest", "pairs")
MOST_FOR_PAIRS = 100  # turbines; beyond that, one iteration takes many seconds
# The case, its minimum spacing, and how many seeds.
FULL = (
    ("iea37-16", "2D", 20),
    ("iea37-36", "2D", 8),
    ("iea37-64", "2D", 3),
    ("hornsrev-36", "2D", 4),
    ("iea37-36", "4D", 12),
)
QUICK = (("iea37-16", "4D", 2),)


def time_an_iteration(turbines: int, form: str) -> Row:
    """Time the second and third iterations, so that the set-up does not count."""
    reached: dict[int, float] = {}
    wflo.optimize(
        wflo.load_case(f"hornsrev-{turbines}"),
        optimizer="SLSQP",
        init="random",
        spacing=form,
        max_iterations=3,
        progress=lambda state: reached.setdefault(state.iteration, time.perf_counter()),
    )
    last = max(reached)
    return {
        "turbines": turbines,
        "form": form,
        "seconds": (reached[last] - reached[1]) / (last - 1),
    }


def compare_forms(name: str, spacing: str, seeds: int) -> list[Row]:
    """Optimize the same SMAST starts under each form. Pairs is exact, and so the yardstick."""
    case = wflo.load_case(name).replace(min_spacing=spacing)
    runs = {
        form: [
            wflo.optimize(case, optimizer="SLSQP", spacing=form, seed=seed) for seed in range(seeds)
        ]
        for form in FORMS
    }
    exact, rows = np.array([result.aep for result in runs["pairs"]]), []
    for form, results in runs.items():
        energies = np.array([result.aep for result in results])
        layouts = [wflo.check_layout(case, result.x, result.y) for result in results]
        lead, error = mean_and_error(100 * (energies / exact - 1))
        rows.append(
            {
                "case": f"{name} {spacing}",
                "form": form,
                "seeds": seeds,
                "aep_gwh": energies.mean(),
                "over_pairs_pct": lead,
                "error": error,
                "seconds": np.mean([result.seconds for result in results]),
                "iterations": np.mean([result.iterations for result in results]),
                "closest_d": min(each.min_spacing for each in layouts) / case.turbine.diameter,
                "feasible": sum(each.feasible for each in layouts),
                "converged": sum(result.status == "converged" for result in results),
            }
        )
    return rows


def draw(study: Study, iterations: list[Row], runs: list[Row]) -> None:
    per_iteration, per_run, energy = study.panels(3)
    for index, form in enumerate(FORMS):
        points = columns(iterations, "turbines", "seconds", form=form)
        per_iteration.semilogy(*points, "o-", ms=3, label=form)
        names, seconds, lead, error = columns(
            runs, "case", "seconds", "over_pairs_pct", "error", form=form
        )
        places = np.arange(len(names)) + 0.15 * (index - 1.5)
        per_run.semilogy(places, seconds, "o", ms=4)
        energy.errorbar(places, lead, error, fmt="o", ms=4)
    per_iteration.set(xlabel="Turbines of hornsrev-N", ylabel="Time of an iteration (s)")
    per_iteration.legend()
    per_run.set_ylabel("Time of a run (s)")
    energy.set_ylabel("AEP over that of pairs (%), ± 1 standard error")
    for ax in (per_run, energy):
        ax.set_xticks(range(len(names)), [name.replace(" ", "\n") for name in names], fontsize=8)
    study.save(energy)


if __name__ == "__main__":
    study = Study(__file__, __doc__)
    for name in ("iea37-16", "hornsrev-9"):  # loads the kernels
        wflo.optimize(wflo.load_case(name), max_iterations=1)
    iterations = [
        time_an_iteration(turbines, form)
        for turbines in ((16, 49) if study.quick else (25, 50, 100, 250, 500))
        for form in FORMS
        if form != "pairs" or turbines <= MOST_FOR_PAIRS
    ]
    study.table("iterations", "One iteration of SLSQP on hornsrev-N", iterations)
    runs = [row for sample in (QUICK if study.quick else FULL) for row in compare_forms(*sample)]
    study.table("runs", "Means over the seeds, but closest_d is the least of them all", runs)
    draw(study, iterations, runs)
