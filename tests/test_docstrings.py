import doctest
import importlib

import pytest

from support import ROOT

WITH_EXAMPLES = [
    ".".join(("cubesat_adcs", *path.relative_to(ROOT).with_suffix("").parts))
    for package in sorted(ROOT.glob("*/__init__.py"))
    for path in sorted(package.parent.rglob("*.py"))
    if "    >>> " in path.read_text() or "\n>>> " in path.read_text()
]


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_examples_run(name):
    results = doctest.testmod(importlib.import_module(name))
    assert (results.failed, results.attempted > 0) == (0, True)
