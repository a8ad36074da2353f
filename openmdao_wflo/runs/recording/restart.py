"""A case that starts from a recorded layout."""

import os
import warnings

import numpy as np

from openmdao_wflo.cases.catalog import as_case
from openmdao_wflo.economics.objective import Objective
from openmdao_wflo.economics.plant_objectives import PlantObjective, holding
from openmdao_wflo.economics.ranking import as_objective, score, true_score
from openmdao_wflo.files.text import FilePath
from openmdao_wflo.kernels.scoring import aep
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats, InputError, whole_number
from openmdao_wflo.plant.feasibility import TOLERANCE, check_layout
from openmdao_wflo.runs.incumbent import Candidate
from openmdao_wflo.runs.recording.history import History, read_history
from openmdao_wflo.runs.results.layout_readers import layout_readers
from openmdao_wflo.starts.repair import repair_last

_PRICED = 20  # evaluations, for each of which a network may have to be mended


def restart_case(
    case: Case | FilePath,
    recorded: History | str | os.PathLike[str],
    evaluation: int | None = None,
    *,
    farm: str | None = None,
    objective: Objective | str | None = None,
) -> Case:
    """Return a case whose own layout is a recorded one, to optimize with ``init="given"``.

    Parameters
    ----------
    case : Case, str or path
        The wind farm, or what `load_case` takes. It must have as many turbines as the recording,
        and its fixed ones in the same places.
    recorded : path or History
        An OpenMDAO recorder file, or what `read_history` gives.
    evaluation : int, optional
        Which one, from 0, or back from -1 for the last. By default the best one among those that
        `check_layout` accepts in `case`. The last few compete too, once
        they are repaired. If none is feasible even so, the last.
    farm : str, optional
        As for `read_history`.
    objective : Objective or str, optional
        What makes an evaluation the best. The default is the AEP.

    Returns
    -------
    Case
        Its last note tells which evaluation it took, and names any recorded rule or objective that
        was not given.

    Warns
    -----
    UserWarning
        If a rule or the objective reads `case.x` or `case.y`, which are now another layout.
    """
    case = as_case(case)
    history = recorded if isinstance(recorded, History) else read_history(recorded, farm=farm)
    x, y = _layouts(case, history)
    count = history.evaluations
    usable = np.flatnonzero(np.isfinite(x + y).all(axis=1))
    objective, its = as_objective(objective, case), history.objective
    if evaluation is None:
        index, why, layout = _best(case, objective, x, y, history, usable)
        if its and history.has_own_objective and its.name.rpartition(".")[2] != objective.name:
            why += f", by {objective.name} and not by the recorded objective {its.name!r}"
    elif -count <= whole_number("evaluation", evaluation, least=-(2**63)) < count:
        index, why, layout = evaluation % count, "", (x[evaluation], y[evaluation])
    else:
        raise InputError(f"{history.path} holds evaluations 0 to {count - 1}, not {evaluation}")
    if index not in usable:
        raise InputError(f"the layout of evaluation {index} in {history.path} is not finite")
    note = f"The layout is evaluation {index} of 0 to {count - 1} in {history.path}{why}."
    if dropped := sorted(history.rule_margins.keys() - {rule.name for rule in case.rules}):
        note += f" The case lacks these rules of the recorded run: {', '.join(dropped)}."
    if readers := layout_readers(case, objective, *layout):
        note += f" That layout is now the case.x and case.y for {' and '.join(readers)}."
        warnings.warn(
            f"case.x and case.y are now the recorded layout, which changes {' and '.join(readers)}."
            " To measure from the first layout, such code must keep its own copy of it",
            stacklevel=2,
        )
    return case.replace(x=layout[0], y=layout[1], notes=(*case.notes, note))


def _layouts(case: Case, history: History) -> tuple[Floats, Floats]:
    """Return the recorded layouts, which must be of this case's turbines."""
    x, y = history.x, history.y
    if x is None or y is None:
        raise InputError(
            f"{history.path} holds no layout. Add '*x_turbines' and '*y_turbines' to the"
            " recorder's recording_options['includes']"
        )
    if x.shape[1] != case.num_turbines:
        raise InputError(
            f"{history.path} records {x.shape[1]} turbines, but the case has {case.num_turbines},"
            " with any fixed and external ones"
        )
    moved = np.fmax.reduce(np.hypot(x - case.x, y - case.y), axis=0) * case.fixed
    for index in np.flatnonzero(moved > TOLERANCE):
        name = repr(case.names[index]) if case.names and case.names[index] else f"number {index}"
        raise InputError(
            f"turbine {name} is fixed, but {history.path} has it {moved[index]:.4g} m away. Is"
            " that a recording of this case?"
        )
    return np.where(case.fixed, case.x, x), np.where(case.fixed, case.y, y)


def _best(
    case: Case,
    objective: Objective,
    x: Floats,
    y: Floats,
    history: History,
    usable: np.ndarray,
) -> tuple[int, str, tuple[Floats, Floats]]:
    """Return the evaluation to go on from, why, and its layout."""
    choices = [
        (index, ", moved inside the rules: then the best feasible one", (east, north))
        for index, east, north in repair_last(case, x, y)
    ]
    feasible = [int(i) for i in usable if check_layout(case, x[i], y[i]).feasible]
    if isinstance(objective, PlantObjective) and case.cables and len(usable):
        objective, feasible = _with_network(case, objective, x, y, history, feasible, usable[-1])
    if feasible:
        energy = history.aep
        energies = {i: aep(case, x[i], y[i]) if energy is None else energy[i] for i in feasible}
        best = max(
            (i for i in feasible if np.isfinite(energies[i])),
            key=lambda i: Candidate.valued(case, objective, x[i], y[i], energies[i]).score,
            default=feasible[0],
        )
        choices.insert(0, (best, ": the best feasible one", (x[best], y[best])))
    if not choices:
        last = int(usable[-1]) if len(usable) else 0
        return last, ": the last, as none is feasible", (x[last], y[last])
    # The recorded AEP may be of another wind, so it cannot be set against a repaired layout's.
    return max(choices, key=lambda choice: true_score(objective, case, *choice[2]))


def _with_network(
    case: Case,
    objective: Objective,
    x: Floats,
    y: Floats,
    history: History,
    feasible: list[int],
    last: int,
) -> tuple[Objective, list[int]]:
    """Return the objective with one good network, and the evaluations that are worth pricing.

    No recording holds cables, and to route each layout would rank them by the router's luck.
    """
    from openmdao_wflo.economics.routing.following import followed

    if (recorded := history.costs.get(objective.name)) is not None:
        feasible = sorted(feasible, key=lambda i: score(objective, recorded[i]))[-_PRICED:]
    top = feasible[-1] if feasible else last
    return holding(objective, followed(case, x[top], y[top], None)), feasible
