"""A range of turbines in one run, beside the best of runs with a fixed count each."""

import argparse

from measuring import print_machine

import openmdao_wflo as wflo


def describe(result: wflo.Result) -> str:
    return (
        f"{result.case.num_own_turbines:4} turbines: {result.objective / 1e6:8.2f} M"
        f" in {result.seconds:5.1f} s{'' if result.feasible else ', NOT feasible'}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", nargs="?", default="iea740")
    parser.add_argument("--wake", help="by default the case's own")
    parser.add_argument("--init", default="anneal", choices=["anneal", "smart"])
    parser.add_argument("--least", type=int, default=60)
    parser.add_argument("--most", type=int, default=130)
    parser.add_argument("--step", type=int, default=5, help="between the fixed counts")
    parser.add_argument("--counts", type=int, nargs="+", help="the fixed counts, in place of steps")
    parser.add_argument("--time-limit", type=float, default=120, help="seconds for the range")
    parser.add_argument("--fixed-time-limit", type=float, default=60, help="for each fixed count")
    parser.add_argument("--seeds", type=int, default=1, help="how many runs the range gets")
    arguments = parser.parse_args()

    print_machine()
    case = wflo.load_case(arguments.case, wake=arguments.wake)
    options = {"objective": "npv", "init": arguments.init}
    # So that no run pays for compiling.
    wflo.optimize(case, objective="npv", turbines=(4, 4), precision="fast")
    wflo.optimize(case, objective="npv", turbines=(4, 4))

    fixed = []
    for count in arguments.counts or range(arguments.least, arguments.most + 1, arguments.step):
        sized = case.replace(num_own_turbines=count)
        fixed.append(wflo.optimize(sized, time_limit=arguments.fixed_time_limit, **options))
        print(f"Fixed         {describe(fixed[-1])}", flush=True)
    best = max((each for each in fixed if each.feasible), key=lambda each: each.objective)
    print(f"Best fixed    {describe(best)}")

    for seed in range(arguments.seeds):
        ends = arguments.least, arguments.most
        result = wflo.optimize(
            case, turbines=ends, seed=seed, time_limit=arguments.time_limit, **options
        )
        lead = (result.objective - best.objective) / 1e6
        print(f"Range, seed {seed} {describe(result)}; {lead:+.2f} M beside the best", flush=True)


if __name__ == "__main__":
    main()
