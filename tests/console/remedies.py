"""The console takes its advice from docs/notices.md. `python -m tests.console.remedies` writes it anew."""

import json
import re

from tests.support.notices import ROOT

MODULE = ROOT / "service/kappakeep_service/console/static/js/ui/advice.js"
HEADING = "// Written from docs/notices.md by `python -m tests.console.remedies`. Do not edit.\n\n"


def advice():
    """What to do about each warning, without the manual's links."""
    manual = (ROOT / "docs" / "notices.md").read_text(encoding="utf-8")
    found, last = {}, ""
    for code, severity, remedy in re.findall(r"^\| `(\w+)` \| (\w+) \|.*\|(.*)\|$", manual, re.MULTILINE):
        if remedy.strip() != "The same":
            last = re.sub(r"\[([^\]]+)\]\([^)]*\)", r"\1", remedy.strip())
        if severity == "warning" and last:
            found[code] = f"{last.removesuffix('.')}."
    return found


def module():
    entries = json.dumps(advice(), indent=2, ensure_ascii=False, sort_keys=True)
    return f"{HEADING}// prettier-ignore\nexport const ADVICE = {entries};\n"


if __name__ == "__main__":
    MODULE.write_text(module(), encoding="utf-8")
