"""Write docs/api.md from the numpydoc docstrings of the public names.

It also writes runs/keywords.py, from which editors learn the options that `Settings` declares.
Run it after changing a docstring or an option: ``python docs/make_api.py``.
"""

import inspect
import re
import textwrap
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import openmdao_wflo as wflo
from openmdao_wflo.runs.settings import OPTIONS

INTRODUCTION = """\
# API reference

<!-- Written by docs/make_api.py. Edit the docstrings, and run it again. -->

Each name is an attribute of `openmdao_wflo`, as is `__version__`. The group, the components and the
driver take their parameters by keyword, as OpenMDAO options. "The paper" is
[Valotta Rodrigues et al. (2024)](paper.md)."""

KEYWORDS_PATH = Path(wflo.__file__).parent / "runs" / "keywords.py"
KEYWORDS = '''\
"""The keywords that editors and type checkers offer. No run imports this.

Written by docs/make_api.py. Edit `Settings`, and run it again.
"""

from typing import Any, TypedDict
{imports}

class Options(TypedDict, total=False):
    """Of `optimize` and `build_problem`."""

{options}

class CampaignOptions(Options, total=False):
    """Of `multi_start`."""

{campaign}'''

TOPICS = {
    "Cases": "load_case Case Turbine WindResource GriddedWindResource Circle Parallelogram Site"
    " InputError",
    "Wake models": "WakeModel BastankhahGaussian SimpleGaussian Bastankhah2016 NiayifarGaussian"
    " SuperGaussian TurbOPark Jensen CustomWake",
    "Scoring": "aep aep_and_gradient turbine_aep wake_free_aep check_layout",
    "Objectives and rules": "Objective Rule TurbineRule PairRule",
    "Costs and cables": "Costs Prices Depths Cables CableNetwork route_cables appraise Appraisal",
    "Optimizing": "optimize Result smart_start annealed_start",
    "Campaigns": "multi_start Campaign StartRecord expected_best_aep ExpectedBest TimeModel",
    "OpenMDAO": "WindFarm build_problem SmartStartHook AnnealedStartHook LBFGSDriver",
    "Components": "TurbineLayoutComp WakeDeficitComp FarmPowerComp AEPSumComp FusedAEPComp"
    " CircleBoundaryComp ParallelogramBoundaryComp SiteBoundaryComp PairSpacingComp"
    " NearestSpacingComp AggregatedSpacingComp CableCostComp FoundationCostComp FinanceComp",
    "Files": "case_from_files read_layout write_layout write_windio save_result load_result"
    " load_campaign read_history History restart_case",
    "Other tools": "from_pywake from_floris from_shapely ArdAEP ArdBatchPower",
    "Plots": "plot_layout plot_result plot_wind_rose plot_wake_map plot_smart_start"
    " plot_convergence plot_trade_off plot_expected_best plot_time_model",
}
NAMES = " ".join(TOPICS.values()).split()
LINKED = set(NAMES) - {"aep"}  # which is as often an attribute as the function


def link(name: str) -> str:
    """Return a link to a public name's entry."""
    return f"[`{name}`](#{name.lower()})"


def prose(text: str) -> str:
    """Return a docstring's text as Markdown, with links to the public names in it."""
    text = re.sub(r"``(.+?)``", r"`\1`", text)
    text = re.sub(r"`(\w+)`", lambda m: link(m[1]) if m[1] in LINKED else m[0], text)
    return re.sub(r"`.*?`|\*", lambda m: r"\*" if m[0] == "*" else m[0], text)


def kind(text: str) -> str:
    """Return a numpydoc type as Markdown."""
    return re.sub(r"\w+", lambda m: link(m[0]) if m[0] in LINKED else m[0], text)


def entries(section: str) -> Iterator[tuple[str, str]]:
    """Yield each unindented line of a section, with the description that is indented below it."""
    for entry in re.split(r"\n(?=\S)", section.strip()):
        head, _, body = entry.partition("\n")
        yield head, prose(re.sub(r"(?<=\S)\n *(?=[^\s-])", " ", textwrap.dedent(body)))


def table(title: str, section: str) -> str:
    """Return a section of named entries as a table."""
    rows = [f"| {title} | Type | Meaning |", "|---|---|---|"]
    for head, body in entries(section):
        names, _, types = head.partition(" : ")
        names = ", ".join(f"`{name}`" for name in names.split(", "))
        rows.append(f"| {names} | {kind(re.sub(r'(, )?optional$', '', types))} | {body} |")
    return "\n".join(rows)


def outcomes(title: str, section: str) -> Iterator[str]:
    """Yield a paragraph for each thing that is returned or raised."""
    for head, body in entries(section):
        names, _, types = head.rpartition(" : ")
        what = f"`{names}` ({kind(types)})" if names else kind(types)
        yield f"**{title}** {what}. {body}".rstrip()


def paragraphs(doc: str) -> Iterator[str]:
    """Yield a numpydoc docstring as Markdown."""
    opening, *sections = re.split(r"\n\n(\w[\w ]*)\n-{3,}\n", doc)
    yield prose(opening)
    for title, section in zip(sections[::2], sections[1::2], strict=True):
        if title in ("Parameters", "Attributes"):
            yield table(title.removesuffix("s"), section)
        elif title in ("Returns", "Raises"):
            yield from outcomes(title, section)
        else:
            yield prose(section)


def call(name: str, function: Any) -> str:
    """Return a signature without annotations, whose text depends on the versions installed."""
    signature = inspect.signature(function)
    bare = [
        parameter.replace(annotation=parameter.empty)
        for parameter in signature.parameters.values()
        if parameter.name != "self"
    ]
    text = name + str(signature.replace(parameters=bare, return_annotation=signature.empty))
    text = re.sub(r"(\(\d+, \d+, )(?:\d+, ){3,}", r"\1..., ", text)
    lines = textwrap.fill(text, 96, subsequent_indent="    ", break_on_hyphens=False)
    return f"```text\n{lines}\n```"


def members(owner: type) -> Iterator[tuple[str, Any, str]]:
    """Yield the name, value and docstring of each method and property that is for users."""
    ours = [base for base in owner.__mro__ if base.__module__.startswith(wflo.__name__)]
    foreign = {name for base in owner.__mro__ if base not in ours for name in vars(base)}
    for name in sorted({name for base in ours for name in vars(base)} - foreign):
        member = getattr(owner, name)
        is_code = inspect.isroutine(member) or isinstance(member, property | cached_property)
        if is_code and not name.startswith("_"):
            doc = inspect.getdoc(member)
            if not doc:
                raise ValueError(f"{owner.__name__}.{name} has no docstring")
            if ":meta private:" not in doc:
                yield name, member, doc


def without_options(doc: str) -> str:
    """Return a docstring with one entry in place of those that `optimize` has too."""
    shared = "".join(f"{each.numpydoc()}\n" for each in OPTIONS.values())
    return doc.replace(shared, f"{', '.join(OPTIONS)} : optional\n    As for `optimize`.\n")


def entry(name: str, described: dict[tuple[str, str], str]) -> Iterator[str]:
    """Yield one name's entry. `described` maps each member so far to the class that showed it."""
    value = getattr(wflo, name)
    doc = inspect.getdoc(value) or ""
    yield f"### {name}"
    # A result is not built by its user, and OpenMDAO's classes take only keywords.
    if "\nParameters\n" in doc and f"{name}(**" not in call(name, value):
        yield call(name, value)
    yield from paragraphs(doc if name == "optimize" else without_options(doc))
    if inspect.isclass(value):
        yield from member_entries(name, described)


def member_entries(name: str, described: dict[tuple[str, str], str]) -> Iterator[str]:
    """Yield a class's properties and methods, but only name those that an earlier class showed."""
    owner, properties, methods = getattr(wflo, name), [], []
    shared: dict[str, list[str]] = {}
    for label, member, doc in members(owner):
        first = described.setdefault((label, doc), name)
        if first != name:
            shared.setdefault(first, []).append(f"`{label}`")
        elif callable(member):
            methods += [f"#### {name}.{label}", call(label, member), *paragraphs(doc)]
        else:
            properties.append(f"| `{label}` | {prose(' '.join(doc.split()))} |")
    if properties:
        yield "\n".join(["| Property | Meaning |", "|---|---|", *properties])
    yield from methods
    for first, labels in shared.items():
        if first != "WakeModel":  # to which each model's table points already
            yield f"As in {link(first)}: {', '.join(labels)}."


def page() -> str:
    """Return the whole of api.md."""
    index = ["| Topic | Names |", "|---|---|"]
    body: list[str] = []
    described: dict[tuple[str, str], str] = {}
    for topic, names in TOPICS.items():
        index.append(f"| {topic} | {', '.join(map(link, names.split()))} |")
        body.append(f"## {topic}")
        for name in names.split():
            body.extend(entry(name, described))
    return "\n\n".join([INTRODUCTION, "\n".join(index), *body]) + "\n"


def keywords() -> str:
    """Return the whole of keywords.py."""
    own = inspect.signature(wflo.multi_start).parameters.values()
    own = [each for each in own if each.kind is each.KEYWORD_ONLY and each.name not in OPTIONS]
    kinds = {kind for each in OPTIONS.values() for kind in each.types}
    imports = sorted(
        f"from {kind.__module__} import {kind.__name__}\n"
        for kind in kinds
        if kind.__module__ != "builtins"
    )

    def line(each: Any, is_known: bool) -> str:
        text = inspect.formatannotation(each.annotation)
        text = re.sub(r"(\w+\.)+", "", text) if is_known or "." not in text else "Any"
        return f"    {each.name}: {text}\n"

    return KEYWORDS.format(
        imports="\n" * bool(imports) + "".join(imports),
        options="".join(line(each, True) for each in OPTIONS.values()),
        campaign="".join(line(each, False) for each in own if each.name != "mpi"),
    )


if __name__ == "__main__":
    KEYWORDS_PATH.write_text(keywords(), encoding="utf-8", newline="\n")
    Path(__file__).with_name("api.md").write_text(page(), encoding="utf-8", newline="\n")
