"""The tables of quotes, of a valuation's capital and of a hedge."""

from kappakeep_service.platform.exports.shapes import Json, Table, of_rows, stacked

_FIGURES = ("best_estimate", "central", "sd", "fixed", "settlement", "payoff")


def quotes(document: Json) -> Table:
    return of_rows(
        _terms(each["contract"], "agreed") | {name: each[name] for name in _FIGURES}
        for each in document["quotes"]
    )


def legs(document: Json) -> Table:
    rows = ({"contract": n} | leg for n, each in enumerate(document["quotes"]) for leg in each["legs"])
    return of_rows(rows, "contract", "year", *_FIGURES)


def capital(position: Json) -> Table:
    rows = [
        {"measure": measure, "risk": risk} | charge
        for measure in ("one_year", "run_off")
        for risk, charge in (position[measure] or {}).items()
    ]
    return of_rows([*rows, {"measure": "solvency_ii"} | position["solvency_ii"]])


def notionals(hedge: Json) -> Table:
    pairs = zip(hedge["contracts"], hedge["notionals"], strict=True)
    return of_rows(_terms(contract, "fixed") | {"notional": notional} for contract, notional in pairs)


def hedged_capital(hedge: Json) -> Table:
    return stacked("hedge", {when: capital(hedge[when]) for when in ("before", "after")})


def _terms(contract: Json, fixed: str) -> dict[str, object]:
    """A swap's fixed rate is the sum of its legs', as its other figures are."""
    first, last = contract.get("age_range") or (contract.get("age"), None)
    terms = {name: contract.get(name) for name in ("type", "population", "series", "start_year", "year")}
    rate = sum(contract["fixed"]) if isinstance(contract["fixed"], list) else contract["fixed"]
    return terms | {"age": first, "last_age": last, fixed: rate}
