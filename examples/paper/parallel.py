"""Threads over the flow cases (Fig. 6), beside processes that each run their own starts."""

import time
from functools import partial

import numba
from study import Row, Study, best_seconds, columns

import openmdao_wflo as wflo


def gradient_on(threads: int, case: wflo.Case) -> None:
    numba.set_num_threads(threads)
    wflo.aep_and_gradient(case, case.x, case.y)


def time_threads(turbines: int, counts: list[int], repeats: int) -> list[Row]:
    case = wflo.load_case(f"hornsrev-{turbines}")
    seconds = best_seconds({count: partial(gradient_on, count, case) for count in counts}, repeats)
    return [
        {"turbines": turbines, "threads": count, "seconds": each, "speedup": seconds[1] / each}
        for count, each in seconds.items()
    ]


def time_campaigns(name: str, starts: int, cores: int) -> list[Row]:
    """Run the same starts on one core, on threads, and on processes, whose launch counts too."""
    case, ways = wflo.load_case(name), {}
    options = {"optimizer": "SLSQP", "spacing": "none"}
    began = time.perf_counter()
    campaign = wflo.multi_start(case, starts, workers=cores, **options)
    in_processes = time.perf_counter() - began, campaign.best.aep
    wflo.optimize(case, max_iterations=1)
    for way, threads in (("one core", 1), ("threads", cores)):
        numba.set_num_threads(threads)
        began = time.perf_counter()
        best = max(wflo.optimize(case, seed=s.seed, **options).aep for s in campaign.starts)
        ways[way] = time.perf_counter() - began, best
    ways["processes"] = in_processes
    # What a long campaign tends to: no launch, and no wait for the last start.
    ways["processes, busy"] = sum(s.seconds for s in campaign.starts) / cores, campaign.best.aep
    return [
        {
            "case": name,
            "starts": starts,
            "way": way,
            "cores": 1 if way == "one core" else cores,
            "seconds": seconds,
            "speedup": ways["one core"][0] / seconds,
            "best_gwh": best,
        }
        for way, (seconds, best) in ways.items()
    ]


def draw(study: Study, gradients: list[Row], campaigns: list[Row]) -> None:
    times, speedups, whole = study.panels(3)
    for count in sorted({row["threads"] for row in gradients}):
        for ax, name in ((times, "seconds"), (speedups, "speedup")):
            points = columns(gradients, "turbines", name, threads=count)
            ax.plot(*points, "o-", ms=3, label=f"{count} thread(s)")
    times.set(xlabel="Turbines", ylabel="Time of a gradient (s)", ylim=0)
    speedups.set(xlabel="Turbines", ylabel="Speed-up of a gradient", ylim=0)
    times.legend()
    labels = [f"{row['case']}, {row['way']}" for row in campaigns]
    whole.barh(labels, *columns(campaigns, "speedup"), color=["C7", "C1", "C2", "C2"])
    whole.set(xlabel="Speed-up of a campaign", axisbelow=True)
    whole.invert_yaxis()
    study.save(times)


if __name__ == "__main__":
    study = Study(__file__, __doc__)
    cores = numba.get_num_threads()
    counts = sorted({count for count in (1, 2, 4, 16, 32) if count < cores} | {cores})
    sizes, repeats = ((25, 100), 2) if study.quick else ((100, 200, 300, 400, 500), 5)
    gradients = [row for size in sizes for row in time_threads(size, counts, repeats)]
    study.table("threads", f"AEP and gradient of hornsrev-N, best of {repeats}", gradients)
    per_core = {"iea37-16": 1} if study.quick else {"hornsrev-100": 2, "iea37-64": 8}
    campaigns = [
        row for name, each in per_core.items() for row in time_campaigns(name, each * cores, cores)
    ]
    study.table("campaigns", "The same starts, with no spacing constraint", campaigns)
    draw(study, gradients, campaigns)
