"""The tables of a study of experience."""

from collections.abc import Callable

from kappakeep_service.platform.exports.shapes import Json, Table, of_rows

_MEASURES = ("lives", "amounts")


def ratios_by(by: str) -> Callable[[Json], Table]:
    """A row has its age, year, population or labels, and then columns such as `lives.ratio`."""

    def table(study: Json) -> Table:
        rows = (
            (each["labels"] if by == "group" else {by: each[by]})
            | {f"{measure}.{name}": value for measure in _MEASURES for name, value in each[measure].items()}
            for each in study[f"by_{by}"]
        )
        return of_rows(rows)

    return table
