"""Keep what a release promises: its public interface, and folders that it wrote.

With that release installed, run ``python tests/released/keep_release.py``. It makes a folder here
that is named after the version, and the tests beside it then hold every later release to it.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import shutil
import tempfile
from configparser import ConfigParser
from pathlib import Path

import openmdao.api as om
import typer

import openmdao_wflo as wflo
from openmdao_wflo.cli.app import app
from openmdao_wflo.cli.main import main

HERE = Path(__file__).resolve().parent
PLANT = HERE.parent / "inputs" / "twelve_sectors.yaml"
# The flags of `wflo optimize PLANT`, by the folder that they write.
RUNS = {
    "result": ["--turbines=10", "--max-iterations=3"],
    "campaign": ["--turbines=10", "--max-iterations=3", "--starts=2"],
}


def interface():
    """Return {section: {subject: [fact]}}. It writes to the working folder.

    A later release may add facts. It may only drop those of the section "required arguments".
    """
    public = {name: getattr(wflo, name) for name in wflo.__all__}
    classes = {name: each for name, each in public.items() if inspect.isclass(each)}
    calls = {name: each for name, each in public.items() if callable(each)}
    for name, kind in classes.items():
        members = {f"{name}.{member}": getattr(kind, member, None) for member in _members(kind)}
        calls |= {key: each for key, each in members.items() if callable(each)}
    calls.pop("InputError")  # a built-in constructor has no signature
    options, variables = _components()
    return {
        "names": {"openmdao_wflo": sorted(public)},
        "bases": {name: _bases(kind) for name, kind in classes.items()},
        "members": {name: _members(kind) for name, kind in classes.items()},
        "attributes": _attributes(),
        "arguments": {name: _arguments(each) for name, each in calls.items()},
        "required arguments": {name: _required(each) for name, each in calls.items()},
        "options": options,
        "variables": variables,
        "entry points": _entry_points(),
        "flags": _flags(),
        "outputs": _outputs(),
    }


def _is_ours(kind):
    return kind.__module__.startswith("openmdao_wflo")


def _bases(kind):
    return [b.__name__ for b in kind.__mro__[1:-1] if not _is_ours(b) or b.__name__ in wflo.__all__]


def _members(kind):
    """Leave out the methods that OpenMDAO calls, which are its interface."""
    foreign = [base for base in kind.__mro__ if not _is_ours(base)]
    names = {name for name in dir(kind) if not any(hasattr(base, name) for base in foreign)}
    names |= set(getattr(kind, "__dataclass_fields__", ()))
    return sorted(
        name
        for name in names
        if not name.startswith("_")
        and ":meta private:" not in (inspect.getdoc(getattr(kind, name, None)) or "")
    )


def _attributes():
    """Return those of the objects that users get, but whose classes they cannot import."""
    case, states = wflo.load_case("iea37-16"), []
    result = wflo.optimize(case, max_iterations=1, progress=states.append, recorder="cases.sql")
    wflo.write_layout("layout.csv", case)
    objects = {
        "Result.settings": result.settings,
        "progress of optimize": states[0],
        "History.objective": wflo.read_history("cases.sql").objective,
        "check_layout()": wflo.check_layout(case, case.x, case.y),
        "read_layout()": wflo.read_layout("layout.csv"),
    }
    campaign_states = []
    wflo.multi_start(case, 1, max_iterations=1, progress=campaign_states.append)
    objects["progress of multi_start"] = campaign_states[0]
    return {
        name: [field.name for field in dataclasses.fields(each)]
        if dataclasses.is_dataclass(each)
        else [f"{field} at {place}" for place, field in enumerate(each._fields)]
        for name, each in objects.items()
    }


def _parameters(function):
    parameters = inspect.signature(function).parameters.values()
    return [each for each in parameters if each.name != "self"]


def _arguments(function):
    facts = []
    for place, each in enumerate(_parameters(function)):
        if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD):
            facts.append(f"{each.name} at {place}")
        if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY):
            facts.append(f"{each.name}=")
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            facts.append("*" if each.kind is each.VAR_POSITIONAL else "**")
    return facts


def _required(function):
    return [
        each.name
        for each in _parameters(function)
        if each.default is each.empty and each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    ]


def _components():
    """Return the options and the variables of all that farms of each kind are built from."""
    options = {"LBFGSDriver": _options(wflo.LBFGSDriver(), om.Problem(reports=False).driver)}
    variables = {}
    for name, fused, spacing in [
        ("iea37-16", True, "aggregated"),
        ("hornsrev-9", False, "pairs"),
        ("iea37-cs3", True, "nearest"),
    ]:
        problem = om.Problem(reports=False)
        farm = wflo.WindFarm(case=wflo.load_case(name), fused=fused, spacing=spacing)
        problem.model.add_subsystem("farm", farm)
        problem.setup()
        for system in farm.system_iter(include_self=True):
            plain = om.Group() if system is farm else om.ExplicitComponent()
            kind = type(system).__name__
            options[kind] = _options(system, plain)
            variables[f"{kind} of {name}"] = [
                f"{io_type} {path} as {meta['prom_name']} in {meta['units']}"
                for io_type in ("input", "output")
                for path, meta in system.get_io_metadata(io_type, ["units"]).items()
            ]
    return options, variables


def _options(owner, plain):
    facts = []
    for name in sorted(set(owner.options) - set(plain.options)):
        values = owner.options._dict[name]["values"] or ()
        facts += [name, *sorted(f"{name}={value}" for value in values)]
    return facts


def _entry_points():
    """Read the source's list: an environment keeps the one of the day of its install."""
    setup = ConfigParser()
    setup.read(Path(wflo.__file__).parents[1] / "setup.cfg")
    return {
        group: [line.partition("=")[0].strip() for line in lines.strip().splitlines()]
        for group, lines in setup["options.entry_points"].items()
    }


def _flags():
    top = typer.main.get_command(app)
    commands = {"wflo": top} | {f"wflo {name}": each for name, each in top.commands.items()}
    facts = {name: [] for name in commands}
    for name, command in commands.items():
        for each in command.params:
            if each.param_type_name == "argument":
                facts[name].append("ARGUMENT")
                continue
            for flag in (*each.opts, *each.secondary_opts):
                facts[name].append(flag if each.is_flag else f"{flag} VALUE")
                facts[name] += [f"{flag} again"] * each.multiple
    return facts


def _outputs():
    """Return the keys that the commands print, and the files and keys that they store."""
    run = ("optimize", "iea37-16", "--max-iterations=1")
    printed = {
        "cases": command("cases", "--json"),
        "aep": command("aep", "iea37-16", "--json"),
        "optimize": command(*run, "--out=one", "--json"),
        "optimize --starts": command(*run, "--starts=1", "--out=many", "--json"),
    }
    facts = {f"wflo {name} --json": _keys(json.loads(text)) for name, text in printed.items()}
    for folder in map(Path, ("one", "many")):
        files = sorted(path for path in folder.rglob("*") if path.is_file())
        facts[f"files of {folder}"] = [path.relative_to(folder).as_posix() for path in files]
        facts |= {
            path.as_posix(): _keys(json.loads(path.read_bytes()))
            for path in files
            if path.suffix == ".json"
        }
    for kind in wflo.__all__:
        model = getattr(wflo, kind)
        is_wake = inspect.isclass(model) and issubclass(model, wflo.WakeModel)
        if is_wake and kind not in ("WakeModel", "CustomWake"):
            described = model().describe()
            facts[f"{kind}.describe()"] = [f"model={described['model']}", *_keys(described)]
    return facts


def _keys(value, prefix=""):
    if isinstance(value, list):
        return sorted({key for item in value for key in _keys(item, f"{prefix}[].")})
    if not isinstance(value, dict):
        return []
    return [path for key in value for path in (prefix + key, *_keys(value[key], f"{prefix}{key}."))]


def command(*arguments):
    """Run the command line, and return what it printed."""
    with contextlib.redirect_stdout(io.StringIO()) as output:
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as stop:
            if stop.code:
                raise
    return output.getvalue()


def keep(release):
    """Make the folder `release`, which must not exist."""
    release.mkdir()
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        sections = [
            f"{json.dumps(section)}: {{\n"
            + ",\n".join(f" {json.dumps(name)}: {json.dumps(each)}" for name, each in facts.items())
            + "\n}"
            for section, facts in interface().items()
        ]
        (release / "interface.json").write_text("{\n" + ",\n".join(sections) + "\n}\n")
        for name, flags in RUNS.items():
            command("optimize", shutil.copy(PLANT, "."), *flags, "--out", name)
            # Nothing reads the picture, which is as large as all the rest.
            shutil.copytree(name, release / name, ignore=shutil.ignore_patterns("*.png"))
    (release / "flags.json").write_text(json.dumps(RUNS) + "\n")


if __name__ == "__main__":
    keep(HERE / wflo.__version__)
