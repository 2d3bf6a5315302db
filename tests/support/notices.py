"""The codes that the manual lists."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]


def documented():
    """Each row's code and severity."""
    manual = (ROOT / "docs" / "notices.md").read_text(encoding="utf-8")
    return re.findall(r"^\| `(\w+)` \| (info|warning) \|", manual, re.MULTILINE)


def codes(notices):
    return [each["code"] if isinstance(each, dict) else each.code for each in notices]


def warned(result):
    """Its warnings, by code."""
    return {each.code: each for each in result.notices if each.severity == "warning"}
