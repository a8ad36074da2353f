"""What SMAST's surrogate for a varying Ct costs, beside the same greedy rule on the exact model."""

import time

import numpy as np
from study import Row, Study, columns, mean_and_error

import openmdao_wflo as wflo


def exact_greedy(case: wflo.Case, first_x: float, first_y: float) -> tuple[np.ndarray, np.ndarray]:
    """Run Algorithm 1 from a first turbine, and solve the whole farm for every candidate."""
    grid_x, grid_y = case.boundary.grid(1.5 * case.turbine.diameter)
    x, y = [first_x], [first_y]
    while len(x) < case.num_turbines:
        free = np.hypot(grid_x - x[-1], grid_y - y[-1]) >= case.min_spacing
        grid_x, grid_y = grid_x[free], grid_y[free]
        own = [
            wflo.turbine_aep(case, [*x, at_x], [*y, at_y])[-1]
            for at_x, at_y in zip(grid_x, grid_y, strict=True)
        ]
        x.append(grid_x[np.argmax(own)])
        y.append(grid_y[np.argmax(own)])
    return np.array(x), np.array(y)


def compare(case: wflo.Case, seed: int) -> Row:
    began = time.perf_counter()
    quick = wflo.smart_start(case, seed=seed)
    between = time.perf_counter()
    exact = exact_greedy(case, quick[0][0], quick[1][0])
    slower = (time.perf_counter() - between) / (between - began)
    ours, theirs = (
        wflo.optimize(case.replace(x=x, y=y), init="given", optimizer="SLSQP")
        for x, y in (quick, exact)
    )
    return {
        "case": case.name,
        "placed": 100 * (1 - ours.initial_aep / theirs.initial_aep),
        "optimized": 100 * (1 - ours.aep / theirs.aep),
        "same": set(zip(*quick, strict=True)) == set(zip(*exact, strict=True)),
        "slower": slower,
    }


def summarize(name: str, pairs: list[Row]) -> Row:
    placed, optimized, same, slower = columns(
        pairs, "placed", "optimized", "same", "slower", case=name
    )
    return {
        "case": name,
        "seeds": len(placed),
        "same_layout": sum(same),
        **dict(zip(("cost_pct", "error"), mean_and_error(placed), strict=True)),
        **dict(zip(("after_slsqp_pct", "its_error"), mean_and_error(optimized), strict=True)),
        "exact_times_slower": float(np.median(slower)),
    }


if __name__ == "__main__":
    study = Study(__file__, __doc__)
    seeds = {"hornsrev-9": 3} if study.quick else {"hornsrev-16": 12}
    pairs = [
        compare(case, seed)
        for case in map(wflo.load_case, seeds)
        for seed in range(seeds[case.name])
    ]
    rows = [summarize(name, pairs) for name in seeds]
    study.table("cost", "AEP lost to the surrogate, from the same first turbine", rows)
    (ax,) = study.panels(1)
    for name in seeds:
        ax.plot(*columns(pairs, "placed", "optimized", case=name), "o", ms=4, label=name)
    ax.set(xlabel="AEP lost as placed (%)", ylabel="AEP lost after SLSQP (%)", title="Each seed")
    ax.legend()
    study.save(ax)
