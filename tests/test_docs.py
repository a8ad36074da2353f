"""The manual's code runs, its commands parse, and its links lead somewhere."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest
from matplotlib import pyplot
from typer.main import get_command

import openmdao_wflo as wflo
from openmdao_wflo.cli.app import app

ROOT = Path(__file__).resolve().parents[1]
PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
COMMANDS = get_command(app).commands


def blocks(page, language):
    return [code for kind, code in FENCE.findall(PAGES[page]) if kind == language]


def run_python(page):
    """Run a page's blocks in turn, beside the tutorial's files, and return their variables."""
    shutil.copytree(ROOT / "examples/site", ".", dirs_exist_ok=True)
    names = {}
    for number, code in enumerate(blocks(page, "python"), 1):
        exec(compile(code, f"{page}, block {number}", "exec"), names)
    return names


def links(page):
    """Yield the file and the anchor of each of a page's links within the repository."""
    for target in re.findall(r"\]\(([^)\s]+)\)", FENCE.sub("", PAGES[page])):
        if not re.match(r"\w+:", target):
            path, _, anchor = target.partition("#")
            yield ((ROOT / page).parent / path).resolve() if path else ROOT / page, anchor


def anchors(path):
    """Return the anchors that GitHub gives to a page's headings."""
    headings = re.findall(r"^#+ (.+)", FENCE.sub("", path.read_text("utf-8")), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def wflo_lines(page):
    """Return the arguments of each ``wflo`` command in a page's shell blocks."""
    script = "".join(blocks(page, "sh")).replace("\\\n", " ")
    lines = re.findall(r"(?:^|[ /])wflo ([^&|\n]+)", script, re.MULTILINE)
    return [shlex.split(line, comments=True) for line in lines]


def test_no_block_escapes_the_tests_by_its_label():
    labels = {kind for text in PAGES.values() for kind, _ in FENCE.findall(text)}
    assert labels <= {"python", "sh", "text", "csv"}


# The first is run below, and the second in campaigns/test_statistics.py, with further checks.
RUN_ELSEWHERE = {"docs/plots.md", "docs/statistics.md"}


@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "python") and p not in RUN_ELSEWHERE]
)
def test_a_pages_python_runs(page):
    assert "wflo" in run_python(page)


def test_the_python_of_the_plots_page_runs(monkeypatch):
    shown = []
    monkeypatch.setattr(pyplot, "show", lambda: shown.append(pyplot.gcf()))
    pyplot.switch_backend("agg")
    names = run_python("docs/plots.md")
    pyplot.close(names["figure"])
    assert shown == [names["figure"]]
    assert Path("layout.pdf").read_bytes().startswith(b"%PDF")
    assert names["history"].aep[0] == pytest.approx(names["result"].initial_aep)
    assert names["again"].initial_aep > names["result"].initial_aep


@pytest.mark.parametrize("page", [page for page in PAGES if wflo_lines(page)])
def test_a_pages_commands_parse(page):
    # They are not run: some take a night, or need a cluster.
    for name, *arguments in wflo_lines(page):
        COMMANDS[name].make_context(name, arguments)


def test_the_manual_names_every_flag_and_no_other():
    flags = {
        flag
        for command in COMMANDS.values()
        for parameter in command.params
        for flag in parameter.opts + parameter.secondary_opts
        if flag.startswith("--")
    }
    pages = ["command-line", "files", "plots", "campaigns"]
    text = "".join(FENCE.sub("", PAGES[f"docs/{page}.md"]) for page in pages)
    assert set(re.findall(r"--[a-z][a-z-]*", text)) - {"--help", "--version"} == flags


def test_every_link_leads_somewhere():
    found = [(page, path, anchor) for page in PAGES for path, anchor in links(page)]
    known = {path: anchors(path) for path in {path for _, path, anchor in found if anchor}}
    broken = [
        f"{page}: {path.name}#{anchor}"
        for page, path, anchor in found
        if not path.exists() or (anchor and known[path].count(anchor) != 1)
    ]
    assert found
    assert broken == []


def test_the_readme_links_to_every_page():
    linked = {path for path, _ in links("README.md")}
    assert [page for page in PAGES if ROOT / page not in linked] == ["README.md"]


def test_the_api_reference_is_complete_and_current():
    page = PAGES["docs/api.md"]
    public = set(wflo.__all__) - {"__version__"}
    assert set(re.findall(r"^### (\w+)$", page, re.MULTILINE)) == public, "See docs/make_api.py"
    current = runpy.run_path(str(ROOT / "docs/make_api.py"))["page"]()
    assert page.splitlines() == current.splitlines(), "Run python docs/make_api.py"
