"""A whole optimization of 500 turbines with the defaults, and Eq. 1 (Section 4.4)."""

from study import Row, Study, in_fresh_process, peak_gigabytes

import openmdao_wflo as wflo

HOUR = 3600
# The paper's inputs to Eq. 1 for 500 turbines, and its numbers of starts and of workers.
PAPER = {
    "Paper: fd, pairs, random": (wflo.TimeModel(14.5 * HOUR, 1166), 5000, 32),
    "Paper: autograd, SMAST, 32 cores a start": (wflo.TimeModel(38, 1166, 3.3 * HOUR), 1, 1),
    "Paper: autograd, SMAST, 1 core a start": (wflo.TimeModel(603, 1166, 3.3 * HOUR), 32, 32),
}


def run(name: str) -> Row:
    case = wflo.load_case(name)
    result = wflo.optimize(case, optimizer="SLSQP")
    return {
        "case": name,
        "status": result.status,
        "feasible": result.feasible,
        "closest_d": wflo.check_layout(case, result.x, result.y).min_spacing
        / case.turbine.diameter,
        "own_layout_gwh": wflo.aep(case, case.x, case.y),
        "smast_gwh": result.initial_aep,
        "aep_gwh": result.aep,
        "iterations": result.iterations,
        "seconds": result.seconds,
        **{f"{part}_s": seconds for part, seconds in result.timings.items()},
        "peak_gb": peak_gigabytes(),
    }


def time_model(row: Row) -> wflo.TimeModel:
    iterating = row["seconds"] - row["start_s"]
    return wflo.TimeModel(iterating / row["iterations"], row["iterations"], row["start_s"])


if __name__ == "__main__":
    study = Study(__file__, __doc__)
    names = ("hornsrev-25",) if study.quick else ("hornsrev-500", "iea37-566")
    if not study.quick:
        for small in ("hornsrev-9", "iea37-16"):  # compiling is no part of a run
            in_fresh_process(run, small)
    rows = [in_fresh_process(run, name) for name in names]
    study.table("runs", "SMAST and SLSQP, each in a process of its own", rows)

    plans = PAPER | {f"Here: {row['case']}": (time_model(row), 1, 1) for row in rows}
    totals = [
        {"plan": plan, **vars(model), "starts": starts, "workers": workers}
        | {"hours": model.total_seconds(starts, workers) / HOUR}
        for plan, (model, starts, workers) in plans.items()
    ]
    study.table("totals", "Eq. 1", totals)
    (ax,) = study.panels(1)
    ax.figure.set_size_inches(7.5, 5.5)
    wflo.plot_time_model({plan: model for plan, (model, *_) in plans.items()}, ax=ax)
    study.save(ax)
