"""The report of a valuation: one page of HTML that loads nothing."""

from functools import cache, partial
from itertools import groupby
from pathlib import Path
from typing import Any

from kappakeep_service.platform.exports.valuation_layouts import SMALL_GROUPS
from kappakeep_service.resources.valuations import charts
from kappakeep_service.resources.valuations.assumptions import Assumptions
from kappakeep_service.resources.valuations.schemas import Valuation

_MOST_GROUPS = 40
_PERIODS = (1, 5, 10, 20, 30)
"""The years at which the rows of the table of cash flows end."""


def page(valuation: Valuation, assumptions: Assumptions) -> str:
    best, risks = valuation.best_estimate, valuation.distribution
    histogram = None
    if risks:
        tail = (risks.total.mean + risks.total.value_at_risk, f"{100 * valuation.confidence:g}% level")
        bins = risks.total.histogram
        histogram = charts.histogram(bins.edges, bins.counts, [(best, "Best estimate"), tail])
    largest = sorted(valuation.groups, key=lambda each: -each.best_estimate)
    found: str = _template().render(
        v=valuation,
        assumptions=assumptions,
        money=partial(_number, decimals=0 if best >= 1e5 else 2 if best >= 100 else 4),
        share=lambda amount, sign="": _number(100 * amount / best if best else 0, sign, 2) + "%",
        whole=lambda count: f"{count:,.2f}".rstrip("0").rstrip("."),
        day=lambda date: f"{date.day} {date:%B %Y}",
        groups=largest[:_MOST_GROUPS],
        other_groups=largest[_MOST_GROUPS:],
        small_groups=SMALL_GROUPS,
        periods=_periods(valuation),
        size=(charts.WIDTH, charts.HEIGHT),
        cash_flows=charts.cash_flows(valuation.years, valuation.cash_flows, valuation.discounted_cash_flows),
        histogram=histogram,
        curve=assumptions.spot_rates and charts.spot_rates(*assumptions.spot_rates),
    )
    return found


def _number(value: float, sign: str = "", decimals: int = 0) -> str:
    return f"{value:{sign}z,.{decimals}f}".replace("-", "−")


def _periods(valuation: Valuation) -> list[tuple[str, float, float]]:
    flows = enumerate(zip(valuation.cash_flows, valuation.discounted_cash_flows, strict=True), 1)
    found: list[tuple[str, float, float]] = []
    for end, rows in groupby(flows, lambda row: next((each for each in _PERIODS if row[0] <= each), None)):
        years, amounts = zip(*rows, strict=True)
        expected, discounted = map(sum, zip(*amounts, strict=True))
        span = f"Year {years[0]}" if len(years) == 1 else f"Years {years[0]} to {years[-1]}"
        found.append((span if end else f"After {_PERIODS[-1]} years", expected, discounted))
    return found


@cache
def _template() -> Any:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("report.html")
