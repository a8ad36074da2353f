"""Our cable networks beside those of OptiWindNet's HGSRouter, on the sites that it ships.

Both get the cables of `iea740`, and the same border and obstacles. It needs the extra `cables`.
The exit status is 1 if a final network of ours costs more.
"""

import argparse
import logging
import sys
import time
from typing import Any

import numpy as np
import shapely
from measuring import print_machine
from optiwindnet.api import HGSRouter, WindFarmNetwork, load_repository

import openmdao_wflo as wflo

PLANT = wflo.load_case("iea740")
EVERY = 4  # of the sites without obstacles, by default


def geometry(site: Any) -> tuple[Any, Any, Any, list[Any]]:
    """Return the turbines, the substations, the border or None, and the obstacles, in m."""
    points = site["VertexC"] - site["VertexC"].min(axis=0)
    if points.max() < 500:  # a few sites have no unit
        points *= 1e4 / points.max()
    turbines, substations = points[: site["T"]], points[-site["R"] :]
    obstacles = [points[ring] for ring in site.get("obstacles", ())]
    if site.get("border") is None or len(site["border"]) < 3:
        return turbines, substations, None, obstacles
    area = shapely.Polygon(points[site["border"]])
    # Some substations stand outside the border, which is then widened to take them in.
    for point in shapely.points([*turbines, *substations]):
        if not area.covers(point):
            shore = area & point.buffer(2 * area.distance(point) + 2000).envelope
            land = shore.convex_hull if area.distance(point) > 10 else point
            area |= (land | point.buffer(20).envelope).convex_hull
    return turbines, substations, np.array(area.simplify(0).exterior.coords[:-1]), obstacles


def our_cost(case: wflo.Case, **options: Any) -> tuple[float, float]:
    """Return the cost of a network, which `route_cables` has found sound, and the seconds."""
    began = time.perf_counter()
    network = wflo.route_cables(case, **options)
    seconds = time.perf_counter() - began
    return wflo.appraise(case, network=network).cable_cost, seconds


def compare(name: str, site: Any, cables: wflo.Cables, options: Any) -> tuple[float, float]:
    """Print a site's row, and return by what share our final and our own network cost more."""
    turbines, substations, border, obstacles = geometry(site)
    types = list(zip(cables.turbines.tolist(), cables.cost.tolist(), strict=True))
    edge = np.zeros((0, 2)) if border is None else border
    peer, began = (
        WindFarmNetwork(types, turbines, substations, edge, obstacles),
        time.perf_counter(),
    )
    peer.optimize(router=HGSRouter(options.peer_seconds, seed=options.seed))
    seconds = time.perf_counter() - began
    around = shapely.MultiPoint([*turbines, *substations]).buffer(1e3).envelope
    case = wflo.Case(
        turbine=PLANT.turbine,
        wind=PLANT.wind,
        boundary=wflo.Site([around.exterior.coords[:-1] if border is None else border], obstacles),
        x=turbines[:, 0],
        y=turbines[:, 1],
        substations=substations,
        cables=cables.replace(inside_site=border is not None),
        costs=PLANT.costs.replace(foundation=0, foundation_depth=None),
    )
    final = our_cost(case, seed=options.seed, time_limit=options.time_limit)
    own = our_cost(case, seed=options.seed, router="own")
    cells = [f"{peer.cost() / 1e6:.3f} in {seconds:.0f} s"]
    cells += [f"{c / 1e6:.3f} ({c / peer.cost() - 1:+.2%}) in {s:.1f} s" for c, s in (final, own)]
    print(f"| {name} | {len(turbines)} | {len(obstacles)} | {' | '.join(cells)} |", flush=True)
    return final[0] / peer.cost() - 1, own[0] / peer.cost() - 1


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "sites", nargs="*", help=f"names, or 'all'; by default 1 in {EVERY}, and any with obstacles"
    )
    parser.add_argument("--peer-seconds", type=float, default=10, help="for each try of HGSRouter")
    parser.add_argument("--time-limit", type=float, default=10, help="of our final network")
    parser.add_argument("--one-type", action="store_true", help="so that both minimize the length")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    logging.getLogger("optiwindnet").setLevel(logging.ERROR)
    print_machine("numba", "optiwindnet")
    sites = {name: site.graph for name, site in sorted(load_repository()._asdict().items())}
    usual = [n for k, n in enumerate(sites) if k % EVERY == 0 or sites[n].get("obstacles")]
    names = list(sites) if arguments.sites == ["all"] else arguments.sites or usual
    if unknown := set(names) - set(sites):
        parser.error(f"no site is named {', '.join(unknown)}. There are {', '.join(sites)}")
    kinds = wflo.Cables(turbines=[7], cost=[737.1]) if arguments.one_type else PLANT.cables
    wflo.route_cables(PLANT, time_limit=1)  # loads the compiled kernels
    print("| Site | Turbines | Obstacles | HGSRouter, M EUR | Final | Our router alone, no limit |")
    print("|---|---|---|---|---|---|")
    excess = np.array([compare(name, sites[name], kinds, arguments) for name in names])
    for label, shares in zip(("Final", "Our router alone"), excess.T, strict=True):
        print(
            f"{label}: dearer on {(shares > 1e-9).sum()} of {len(names)} sites; from"
            f" {shares.min():+.2%} to {shares.max():+.2%}, median {np.median(shares):+.2%}"
        )
    sys.exit(int(excess[:, 0].max() > 1e-9))
