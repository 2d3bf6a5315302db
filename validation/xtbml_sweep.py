"""Read every table of every XTbML file in a folder, and check each against a plain reading of the XML.

    python -m validation.xtbml_sweep FOLDER [--list]

It prints how many were read, and how many were refused for each cause. A table that needs an option is read
with each of the option's values too. It fails if any reading differs from the plain one, or crashes.
"""

import argparse
import re
import sys
from collections import Counter
from pathlib import Path

import numpy as np

import kappakeep as kk
from kappakeep.basis.table import Table

ANSWERS = {
    "ambiguous_select_ages": ("select_by", ["issue", "attained", "issue_throughout"]),
    "ambiguous_years": ("cohort", [True, False]),
    "ambiguous_scale": ("scale_as", ["reduction", "change", "exponent"]),
    "ambiguous_unit": ("unit", ["fraction"]),
}
# The service's codes for mortality from all causes, and for scales. kappakeep goes by their words instead.
KINDS = dict.fromkeys((1, 2, 3, 4, 57, 78, 83, 84, 85), "mortality") | {22: "improvement"}

Cells = dict[tuple[int, ...], float]


def plain_tables(text: str) -> list[Cells]:
    """Each table's values by their labels, outermost first, found with no XML parser."""
    tables = []
    for body in text.split("<Values>")[1:]:
        cells, outer = {}, ()
        for tag, label, value in re.findall(r'<(Axis|Y) t="\s*(\d+)\s*"\s*/?>([^<]*)', body):
            if tag == "Axis":
                outer = (int(label),)
            elif value.strip():
                cells[(*outer, int(label))] = float(value)
        tables.append(cells)
    return tables


def cells_of(ages: np.ndarray, rates: np.ndarray, across: np.ndarray | None = None) -> Cells:
    if across is None:
        return {(int(age),): float(rate) for age, rate in zip(ages, rates, strict=True)}
    return {(int(ages[x]), int(across[t])): float(rates[x, t]) for x, t in np.argwhere(~np.isnan(rates))}


def agrees(table: Table, plain: list[Cells], number: int, options: dict[str, object]) -> bool:
    expected, found = plain[number - 1], cells_of(table.ages, table.rates, table.years)
    if table.select is not None:
        expected = {(*cell, 1)[:2]: q for cell, q in expected.items()}  # One select year may have no axis.
        first = min(duration for _, duration in expected)
        said = "".join(each.message for each in table.notices if each.code == "select_ages_read")
        step = "by attained age" in said
        by_issue = {(age - step * (year - first), year - first): q for (age, year), q in expected.items()}
        select = cells_of(table.select.ages, table.select.rates, np.arange(table.select.rates.shape[1]))
        if select != {cell: q for cell, q in by_issue.items() if cell[0] >= 0}:
            return False
        expected = plain[-1]
    if options.get("select_by") == "issue_throughout":
        period = len({(*cell, 1)[1] for cell in plain[0]})
        expected = {(age + period,): q for (age,), q in expected.items()}
    if options.get("cohort"):
        # Cohorts that are missing or have died out are filled in, so only the file's own rates are compared.
        return all(found[age, age + born] == q for (age, born), q in expected.items() if q)
    if options.get("scale_as") == "change":
        expected = {cell: -rate for cell, rate in expected.items()}
    if options.get("scale_as") == "exponent":
        return all(abs(1 - np.exp(-rate) - found[cell]) < 1e-15 for cell, rate in expected.items())
    if table.kind == "mortality":
        last = max(cell[0] for cell, q in expected.items() if q)
        expected = {cell: q for cell, q in expected.items() if cell[0] <= last}
    return found == expected


def outcome(path: Path, plain: list[Cells], kind: str | None, number: int, **options: object) -> str:
    try:
        table = kk.read_table(path, part=number, **options)
    except kk.InputError as error:
        option, values = ANSWERS.get(error.code, ("", []))
        answered = {outcome(path, plain, kind, number, **options, **{option: value}) for value in values}
        if "MISREAD" in answered:
            return "MISREAD"
        return f"read, given {option}" if any(each.startswith("read") for each in answered) else error.code
    return "read" if table.kind == kind and agrees(table, plain, number, options) else "MISREAD"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--list", action="store_true", help="print each table's outcome")
    arguments = parser.parse_args()
    files, tables = Counter[str](), Counter[str]()
    for path in sorted(arguments.folder.glob("*.xml")):
        text = path.read_text(encoding="utf-8-sig")
        plain, content = plain_tables(text), re.search(r'<ContentType tc="(\d+)"', text)
        kind = content and KINDS.get(int(content[1]))
        outcomes = [outcome(path, plain, kind, number) for number in range(1, len(plain) + 1)]
        files.update(outcomes[:1])
        tables.update(outcomes)
        if arguments.list or "MISREAD" in outcomes:
            print(path.name, *outcomes, sep="\t")
    print("| Outcome | Files, by their first table | Tables |\n|---|---|---|")
    for name, count in [*tables.most_common(), ("all", tables.total())]:
        print(f"| {name} | {files.total() if name == 'all' else files[name]:,} | {count:,} |")
    sys.exit(not tables or "MISREAD" in tables)


if __name__ == "__main__":
    main()
