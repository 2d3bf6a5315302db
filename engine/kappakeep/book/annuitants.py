"""A portfolio's rows, checked, each with a name for messages."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from kappakeep.basis.base import Basis
from kappakeep.book.book import with_id
from kappakeep.book.columns import Contracts, contracts_of, insured_by
from kappakeep.book.contract import Annuitant
from kappakeep.core.arrays import listed, quoted
from kappakeep.core.errors import InputError

MOST_ROWS = 250_000


@dataclass(frozen=True, eq=False)
class Annuitants:
    """`origin` says where the row at a position came from."""

    rows: Sequence[Annuitant]
    origin: Callable[[int], str]

    def place(self, position: int) -> str:
        return with_id(self.origin(position), self.rows[position].id)

    def book(self, basis: Basis, population: str | None, curve_years: int | None) -> Contracts:
        """It checks every row against the basis and the length of any yield curve."""
        amounts = [row.amount for row in self.rows]
        insured = insured_by(basis, self.rows, amounts, population, curve_years, self.place)
        return contracts_of(insured, self._notes())

    def _notes(self) -> list[str]:
        counts = Counter(row.id for row in self.rows if row.id is not None)
        repeated = [quoted(str(name)) for name, count in counts.items() if count > 1]
        return [f"Several rows have the id {listed(repeated)}. Every row is valued."] if repeated else []


Rows = Iterable[Annuitant | Mapping[str, Any]]


def _position(position: int) -> str:
    return f"annuitants[{position}]"


def annuitants_of(rows: Rows, origin: Callable[[int], str] = _position) -> Annuitants:
    checked: list[Annuitant] = []
    for position, row in enumerate(rows):
        if position == MOST_ROWS:
            raise InputError("too_many_annuitants", f"A portfolio has at most {MOST_ROWS:,} rows. Split it.")
        try:
            checked.append(row if isinstance(row, Annuitant) else Annuitant.model_validate(row))
        except ValidationError as error:
            place = with_id(origin(position), row.get("id") if isinstance(row, Mapping) else None)
            raise InputError("invalid_annuitant", f"{place}: {fault_of(error)}.") from None
    if not checked:
        raise InputError("invalid_annuitant", "The portfolio has no rows. Give at least one annuitant.")
    return Annuitants(checked, origin)


def fault_of(error: ValidationError) -> str:
    first = error.errors()[0]
    field = str(first["loc"][0])[:80] if first["loc"] else "the row"
    match first["type"]:
        case "missing":
            return f"{field} is required"
        case "extra_forbidden":
            return f"there is no field {field!r}; check its spelling"
        case "value_error":
            return f"{field} is wrong: {first['ctx']['error']}"
    _, should, rest = first["msg"].partition("should ")
    return f"{field} {should + rest or 'is wrong'}, not {repr(first['input'])[:60]}"
