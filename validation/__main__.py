"""Print the published figures beside ours, as Markdown.

A source whose files are missing is skipped. Exits with 1 if a figure is outside its range, or if every source
was skipped.
"""

import math
import sys

import kappakeep as kk
from validation.figure import Figure, sources
from validation.inputs import Inputs, MissingInputError, existing_folder, parser_with_hmd


def main() -> int:
    known, parser = sources(), parser_with_hmd("python -m validation", __doc__)
    parser.add_argument("sources", nargs="*", help=f"any of {', '.join(known)}; by default all")
    parser.add_argument(
        "--reference", type=existing_folder, metavar="FOLDER", help="other tools' output: stmomo.json"
    )
    options = parser.parse_intermixed_args()
    if unknown := set(options.sources) - set(known):
        parser.error(f"there is no source named {unknown.pop()}; choose from {', '.join(known)}")

    inputs, passes = Inputs(options.hmd, options.reference), []
    for name in options.sources or known:
        print(f"\n{' '.join(known[name].__doc__.split())}\n", flush=True)
        try:
            figures = list(known[name].figures(inputs))
        except MissingInputError as error:
            print(f"Skipped `{name}`. {error}")
            continue
        except kk.InputError as error:
            sys.exit(f"The files do not suit {name}. {error}")
        print("| Figure | Published | Ours | Accepted | Remark |\n|---|---|---|---|---|")
        for figure in figures:
            passes.append(figure.passes)
            remark = figure.remark if figure.passes else f"**Outside the range.** {figure.remark}"
            values = [_number(value, figure) for value in (figure.published, figure.ours)]
            print(f"| {figure.label} | {' | '.join(values)} | {_range(figure)} | {remark} |")
    return 0 if passes and all(passes) else 1


def _number(value: float, figure: Figure) -> str:
    if figure.accepted == (1, 1):
        return "yes" if value else "no"
    return (
        f"{value:.1f}".removesuffix(".0")
        if abs(value) >= 1000
        else f"{value:.{5 if value > 1e-4 or value < 0 else 1}g}"
    )


def _range(figure: Figure) -> str:
    if figure.accepted in (None, (1, 1)):
        return ""
    low, high = figure.accepted
    if math.isinf(low) or math.isinf(high):
        return f"≤ {high:.6g}" if math.isinf(low) else f"≥ {low:.6g}"
    return (
        f"±{(high - low) / 2:.3g}"
        if math.isclose(low + high, 2 * figure.published)
        else f"{low:g} to {high:g}"
    )


if __name__ == "__main__":
    sys.exit(main())
