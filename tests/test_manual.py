"""The manual against the product."""

import re

import pytest

from cubesat_adcs.cli.main import COMMANDS
from cubesat_adcs.core.faults import FAULTS
from support import ROOT

PAGES = {path: path.read_text() for path in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))}


def anchors(text):
    headings = re.findall(r"^#+ (.*)", text, re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", each.lower()).replace(" ", "-") for each in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_commands_and_benchmarks_exist(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", PAGES[page]):
        target = (page.parent / file).resolve() if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(PAGES[target]), anchor
    assert set(re.findall(r"(?:^|`)adcs ([a-z]+)", PAGES[page], re.MULTILINE)) <= set(COMMANDS)
    for script in re.findall(
        r"\b(?:benchmarks|examples|deploy)/[\w/.-]+\.(?:py|toml)", PAGES[page]
    ):
        assert (ROOT / script).exists(), script


def test_the_readme_leads_to_every_page():
    assert [
        page.name for page in PAGES if f"docs/{page.name}" not in PAGES[ROOT / "README.md"]
    ] == ["README.md"]


def test_each_safety_requirement_names_tests_that_exist():
    written = "".join(path.read_text() for path in ROOT.glob("tests/**/test_*.py"))
    named = re.findall(r"`(test_\w+)`", PAGES[ROOT / "docs/safety.md"])
    assert named
    assert [name for name in named if f"def {name}(" not in written] == []


def test_every_fault_is_defined_for_the_operator():
    assert [
        each.name for each in FAULTS if f"`{each.name}`" not in PAGES[ROOT / "docs/operations.md"]
    ] == []


@pytest.mark.parametrize("name", ["conventions.md", "estimators.md"])
def test_the_python_examples_run(name, capsys):
    for code in re.findall(r"```python\n(.*?)```", PAGES[ROOT / "docs" / name], re.DOTALL):
        exec(code, {})
    assert capsys.readouterr().out
