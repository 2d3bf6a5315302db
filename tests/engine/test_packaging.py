"""`engine/pyproject.toml` installs the same library as the whole product does, and nothing more."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]
WHOLE, ALONE = (
    tomllib.loads((folder / "pyproject.toml").read_text(encoding="utf-8"))
    for folder in (ROOT, ROOT / "engine")
)
LINUX = {"sys_platform": "linux", "platform_machine": "x86_64"}
ONLY_POSIX = {"fcntl", "grp", "posix", "pty", "pwd", "resource", "termios", "tty"}


def requirements(project):
    found = map(Requirement, project["project"]["dependencies"])
    return {each.name: each.specifier for each in found if not each.marker or each.marker.evaluate(LINUX)}


def test_the_two_have_one_name_and_the_same_versions():
    for key in ("name", "version", "requires-python"):
        assert ALONE["project"][key] == WHOLE["project"][key]
    assert ALONE["build-system"] == WHOLE["build-system"]
    assert requirements(ALONE).items() <= requirements(WHOLE).items()


@pytest.fixture(scope="module")
def nodes():
    paths = (ROOT / "engine").rglob("*.py")
    return [(path.name, node) for path in paths for node in ast.walk(ast.parse(path.read_bytes()))]


def imported(node):
    if isinstance(node, ast.Import):
        return {each.name.partition(".")[0] for each in node.names}
    return {node.module.partition(".")[0]} if isinstance(node, ast.ImportFrom) else set()


@pytest.mark.sweep
def test_it_requires_just_what_it_imports(nodes):
    modules = {name for _, node in nodes for name in imported(node)} - sys.stdlib_module_names - {"kappakeep"}
    owners = packages_distributions()
    names = {each.replace("_", "-") for module in modules for each in owners[module] if "stubs" not in each}
    assert names == set(requirements(ALONE))


@pytest.mark.sweep
def test_it_uses_nothing_that_windows_lacks(nodes):
    # That one does without `resource` where there is none.
    assert {file for file, node in nodes if imported(node) & ONLY_POSIX} == {"unpack.py"}
    calls = [ast.unparse(node) for _, node in nodes if isinstance(node, ast.Call)]
    assert not [each for each in calls if re.match(r"(os|signal)\.|.*\.(from)?timestamp\(", each)]
    opened = [each for each in calls if re.match(r"open\(|\S*(path\.open|\.read_text|\.write_text)\(", each)]
    assert opened
    assert all(re.search(r"encoding=|'[rw]b'", each) for each in opened)
