"""Contracts on real data: what five q-forwards remove, how well quotes held, and how far a refit drifts."""

from itertools import product

import numpy as np

import kappakeep as kk
from kappakeep.risk.hedge import Hedge
from kappakeep.valuation.book_value import Valuation
from validation.inputs import COUNTRIES, Inputs, run_with_hmd

AGES, FIRST_YEAR, LAST_YEAR, STRUCK = (60, 89), 1961, 2019, 1995
LIVES = 500
_SEXES = ("male", "female")


def history(inputs: Inputs, country: str, sex: str) -> kk.Surface:
    surface = inputs.hmd(country).surface(sex)
    return surface.select(AGES, (FIRST_YEAR, min(int(surface.years[-1]), LAST_YEAR)))


def cohort(fit: kk.Fit, population: str | None = None) -> Valuation:
    """Equal pensions for life from 65, at 3%."""
    book = kk.create_book([{"age": 65, "amount": 1, "count": LIVES}])
    basis = kk.create_basis(base={"fit": fit, "population": population})
    return kk.value(book, basis, valuation_date=f"{fit.years[-1] + 1}-01-01", interest_rate=0.03)


def five_forwards(surface: kk.Surface, model: kk.Model, recalibrations: int = 0) -> Hedge:
    index = kk.create_index(surface, model)
    return kk.hedge(cohort(index.fit), index, 5, recalibrations=recalibrations)


def vintages(surface: kk.Surface, model: kk.Model) -> list[kk.Vintage]:
    """From the year in which the contracts are struck, one a year."""
    found = [kk.create_index(surface.select(year_range=(FIRST_YEAR, STRUCK)), model)]
    for year in range(STRUCK + 1, surface.years[-1] + 1):
        found.append(kk.append(found[-1], surface.select(year_range=(year, year))))
    return found


def drifts(surface: kk.Surface, model: kk.Model) -> list[tuple[int, float, float, float, float, float]]:
    """For each year: the quote and its sd, our settlement, and κ by a refit in that year and in the last."""
    first, *later = vintages(surface, model)
    contracts = [{"type": "k-forward", "year": int(each.years[-1])} for each in later]
    refits = [kk.full_refit(each).parameters.period["kappa"] for each in later]
    return [
        (
            struck.year,
            struck.fixed or 0,
            struck.sd or 0,
            settled.settlement or 0,
            own[-1],
            refits[-1][len(own) - 1],
        )
        for struck, settled, own in zip(
            kk.quote(first, contracts).quotes, kk.quote(later[-1], contracts).quotes, refits, strict=True
        )
    ]


def _hedges(inputs: Inputs) -> None:
    print(f"Five q-forwards, adaptive model: the share of variance removed (trend alone, {LIVES} lives)")
    for country, sex in product(COUNTRIES, _SEXES):
        found = five_forwards(history(inputs, country, sex), kk.Adaptive())
        print(f"  {country:8} {sex:7}{found.trend_effectiveness:7.1%}{found.effectiveness:7.1%}")
    men = history(inputs, "GBRTENW", "male")
    print("England and Wales males; then capital before and after (one year, run-off, 20% stress)")
    for model in (kk.Adaptive(), kk.LeeCarter(), kk.RenshawHaberman(), kk.CBD()):
        found = five_forwards(men, model, 5000)
        print(f"  {model.type:17}{found.trend_effectiveness:7.1%}{found.effectiveness:7.1%}")
        for each in (found.before, found.after):
            assert each.one_year is not None
            charges = *vars(each.one_year).values(), *vars(each.run_off).values(), each.solvency_ii
            print("   ", *(f"{charge.share:7.2%}" for charge in charges))

    index = kk.create_index(men, kk.LeeCarter())
    chosen = kk.hedge(cohort(index.fit), index, 5, recalibrations=0)
    again = kk.hedge(
        cohort(kk.fit(men)), index, chosen.contracts, notionals=chosen.notionals, recalibrations=0
    )
    print(f"The Lee–Carter hedge, on the adaptive model's paths: {again.trend_effectiveness:.1%}")
    scots = history(inputs, "GBR_SCO", "male").select(year_range=(FIRST_YEAR, int(men.years[-1])))
    for model in (kk.Adaptive(), kk.LiLee()):
        joint = kk.fit(kk.Dataset({"scotland": scots, "england": men}), model)
        found = kk.hedge(cohort(joint, "scotland"), kk.create_index(men), 5, recalibrations=0)
        print(
            f"Scottish men on its adaptive index, by a joint {model.type} fit: "
            f"{found.trend_effectiveness:.1%}"
        )


def _quotes(inputs: Inputs) -> None:
    print(f"q-forwards at 65, 75 and 85 struck in {STRUCK}: settled within 1.96 sd, and the mean miss in sd")
    for model in (kk.Adaptive(), kk.LeeCarter()):
        misses: list[float] = []
        for country, sex in product(COUNTRIES, _SEXES):
            first, *_, last = vintages(history(inputs, country, sex), model)
            cells = product((65, 75, 85), range(STRUCK + 1, last.years[-1] + 1))
            contracts = [{"type": "q-forward", "age": age, "year": year} for age, year in cells]
            pairs = zip(kk.quote(first, contracts).quotes, kk.quote(last, contracts).quotes, strict=True)
            misses += [((now.settlement or 0) - (then.fixed or 0)) / (then.sd or 1) for then, now in pairs]
        print(
            f"  {model.type:11}{np.mean(np.abs(misses) < 1.96):7.1%}{np.mean(misses):7.2f} of {len(misses)}"
        )


def main(inputs: Inputs) -> None:
    _hedges(inputs)
    _quotes(inputs)
    for model in (kk.LeeCarter(), kk.RenshawHaberman()):
        print(f"K-forwards on England and Wales males, {model.type}, struck in {STRUCK}")
        print("  year   fixed      sd    ours   refit   drift   in sd  latest refit")
        for year, fixed, sd, ours, refit, latest in drifts(history(inputs, "GBRTENW", "male"), model):
            figures = fixed, sd, ours, refit, refit - ours, (refit - ours) / sd, latest
            print(f"  {year}", *(f"{each:7.2f}" for each in figures))


if __name__ == "__main__":
    run_with_hmd(main, "python -m validation.contracts", __doc__)
