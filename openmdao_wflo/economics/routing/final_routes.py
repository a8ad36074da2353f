"""The network that a layout is reported with."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from openmdao_wflo.economics.routing.contest import Contest
from openmdao_wflo.economics.routing.obstacles import obstacles_of
from openmdao_wflo.economics.routing.optiwindnet_routes import PeerError, refusal
from openmdao_wflo.economics.routing.router import router_of
from openmdao_wflo.plant.case import Case, given_layout, own_network
from openmdao_wflo.plant.checks import (
    Floats,
    InputError,
    one_of,
    positive_number,
    same_length,
    whole_number,
)
from openmdao_wflo.plant.network import CableNetwork

ROUTERS = ("auto", "own", "optiwindnet")
_GENETIC_SECONDS = 2.0  # for OptiWindNet's timed search, if there is no time limit
_WORTH_ASKING = 10.0  # s: a shorter time limit is better spent without OptiWindNet's import
_PEERS_SHARE = 0.15  # of a time limit, for each try of that search
# Where the shortest network is the cheapest, that search is the best there is, and gets more.
_FOR_THE_SHORTEST = 10.0, 0.6
_ROUNDS = 3  # without a time limit


def route_cables(
    case: Case,
    x: ArrayLike | None = None,
    y: ArrayLike | None = None,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    router: str = "auto",
) -> CableNetwork:
    """Join a layout's turbines to the substations at the least cost.

    No cables cross, none is overloaded, and none runs through an exclusion zone.

    Parameters
    ----------
    case : Case
        With its `cables` and `substations`. Without their costs, the network is the shortest.
    x, y : array_like, optional
        A layout of the case's turbines in m, by default its own.
    seed : int, optional
        Of the router's random changes.
    time_limit : float, optional
        Search for about so many seconds. By default the search takes a fixed number of steps.
    router : {"auto", "own", "optiwindnet"}, optional
        "own" is this package's annealer, and "optiwindnet" needs the extra `cables`. "auto" takes
        the first, and the second too if it is installed, unless the time limit is below 10 s.

    Returns
    -------
    CableNetwork
        Give it to `appraise` for its length and cost.

    Raises
    ------
    InputError
        If no sound network is found.
    """
    contest = routed(case, *given_layout(case, x, y), seed, time_limit, router)
    if contest.faults:
        reasons = [f"found no sound network: in the best, {', and '.join(contest.faults)}."]
        raise InputError(" ".join(reasons + contest.remarks()))
    for note in contest.notes:
        warnings.warn(note, stacklevel=2)
    return contest.network


def routed(
    case: Case, x: Floats, y: Floats, seed: int, time_limit: float | None, router: str
) -> Contest:
    """Do the search of `route_cables`, whose best network may be unsound."""
    same_length(x=x, turbines=case.x)
    one_of("router", router, ROUTERS)
    limit = None if time_limit is None else positive_number("time_limit", time_limit)
    contest = Contest(case, x, y, whole_number("seed", seed, 0), limit)
    contest.notes += obstacles_of(case).notes
    if router == "optiwindnet":
        if reason := refusal(case):
            raise InputError(reason)
        contest.ask_peer(limit or _GENETIC_SECONDS, is_polishing=False)
        return contest
    if own := own_network(case, x, y):
        contest.offer(own, "given")
    contest.anneal(0.05 if limit else 0.25)
    contest.detour(0.02 if limit else 0.06)
    if router == "auto" and (limit is None or limit >= _WORTH_ASKING):
        has_one_price = not np.ptp(router_of(case).wiring.price)
        seconds, share = _FOR_THE_SHORTEST if has_one_price else (_GENETIC_SECONDS, _PEERS_SHARE)
        _ask(contest, share * limit if limit else seconds, is_a_rescue=False)
    for _ in range(10**9 if limit else _ROUNDS - 1):
        if not contest.go_on():
            break
    if router == "auto" and contest.faults and not contest.has_asked:
        _ask(contest, _GENETIC_SECONDS, is_a_rescue=True)
    return contest


def final_network(
    case: Case,
    x: Floats,
    y: Floats,
    start: CableNetwork | None,
    seed: int,
    notes: list[str],
    effort: float = 1.0,
) -> CableNetwork:
    """Return the best network found, which is no worse than a sound `start`, and may be unsound.

    An `effort` of 1 takes about a second for a hundred turbines. A user is told the `notes`.
    """
    contest = Contest(case, x, y, seed, None)
    if start is not None:
        contest.offer(start, "given")
    contest.anneal(effort)
    contest.go_around(effort / 4, start)
    if contest.straight.faults or obstacles_of(case).are_any:
        contest.detour(effort / 16)
    if contest.faults:
        _ask(contest, _GENETIC_SECONDS * min(effort, 1.0), is_a_rescue=True)
    notes += contest.remarks()
    return contest.network


def _ask(contest: Contest, seconds: float, is_a_rescue: bool) -> None:
    """Add OptiWindNet's networks if it can give any, or else keep the reason."""
    if contest.is_hopeless:
        return
    if not (reason := refusal(contest.case)):
        try:
            contest.ask_peer(seconds, is_polishing=True, is_a_rescue=is_a_rescue)
        except PeerError as error:
            reason = str(error)
    contest.missed = reason
