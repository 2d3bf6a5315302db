"""From spot rates or swap rates to a `Curve`."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from math import log1p
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from kappakeep.core.arguments import checked_numbers
from kappakeep.core.arrays import Floats, read_only
from kappakeep.core.errors import InputError
from kappakeep.core.frames import READERS, in_order_of, is_frame, is_unlabelled
from kappakeep.core.notices import Notice, info, warning
from kappakeep.core.public import public
from kappakeep.valuation import smith_wilson
from kappakeep.valuation.curve import SHOWN, Curve
from kappakeep.valuation.extrapolation import LONGEST, CurveOptions, Extrapolation, Settings

Quoted = Literal["spot", "swap"]
Rates = Mapping[Any, float | None] | ArrayLike

_EXAMPLE = '{"spot_rates": {"1": 0.021, "5": 0.025, "20": 0.032}}'
_PLAUSIBLE, _UNUSUAL = (-0.1, 0.5), (-0.03, 0.15)
_NEAREST = 1 / 400
"""Maturities are at least a day apart."""
_MOST_FOR_SMITH_WILSON = 1000  # Its time grows as the cube of the number of maturities.
_TAKES = {
    "flat-forward": {"last_liquid_point"},
    "smith-wilson": {"last_liquid_point", "ufr", "alpha", "convergence_point"},
    "eiopa-2027": {"last_liquid_point", "ufr", "alpha", "first_smoothing_point", "llfr_weights"},
}


@public(CurveOptions, nested="str | Mapping[str, Any]")
def create_curve(
    spot_rates: Rates | None = None,
    maturities: ArrayLike | None = None,
    *,
    swap_rates: Rates | None = None,
    name: str | None = None,
    **options: Any,
) -> Curve:
    """A yield curve from `spot_rates`, effective a year, or from par `swap_rates` with yearly coupons.

    Either is `{maturity: rate}`, a Series by maturity, or a list at `maturities`, which by default are
    1, 2, 3 and so on. A DataFrame is read as by `read_curve`.

    >>> kk.create_curve({1: 0.02, 20: 0.03}, extrapolation="smith-wilson", ufr=0.033)
    Curve(to 20 years, then smith-wilson)
    """
    given = swap_rates if spot_rates is None else spot_rates
    if given is None or (spot_rates is not None and swap_rates is not None):
        raise InputError("invalid_curve", f"Give either spot_rates or swap_rates, as in {_EXAMPLE}.")
    quoted: Quoted = "swap" if spot_rates is None else "spot"
    if is_frame(given) and len(given.axes) == 2 and maturities is None:
        read: Curve = READERS["curve"](given, kind=quoted, unit="fraction", **options)
        return replace(read, name=name)
    terms, rates = _pairs(f"{quoted}_rates", given, maturities)
    return curve_of(quoted, terms, rates, CurveOptions(**options), name)


def curve_of(
    quoted: Quoted,
    terms: Floats,
    rates: Floats,
    options: CurveOptions,
    name: str | None,
    place: Callable[[int], str] | None = None,
) -> Curve:
    """NaN is a gap. `place` names a rate's cell, if it comes from a file."""
    _check_rates(terms, rates, place)
    kept = np.flatnonzero(~np.isnan(rates) & (terms != 0))
    kept = kept[np.argsort(terms[kept])]
    terms, rates = terms[kept], rates[kept]
    _check_terms(quoted, terms, options.cra)
    chosen = _with_defaults(options.merged(), terms)
    liquid = terms <= (chosen.last_liquid_point or LONGEST)
    terms, rates = terms[liquid], rates[liquid] - options.cra
    if chosen.method == "smith-wilson" and len(terms) > _MOST_FOR_SMITH_WILSON:
        raise InputError(
            "invalid_curve",
            f"The curve has more than the {_MOST_FOR_SMITH_WILSON:,} maturities that smith-wilson takes. "
            "Thin them.",
        )
    with np.errstate(all="ignore"):
        if chosen.method == "smith-wilson":
            terms, rates, chosen = _smith_wilson(quoted, terms, rates, chosen)
        elif quoted == "swap":
            rates = _bootstrapped(terms, rates)
        curve = Curve(read_only(terms), read_only(rates), name, chosen, notices=())
        spots = curve.spots(np.append(SHOWN, terms))
    if not (np.abs(spots) < 1).all():
        raise _impossible()
    return replace(curve, notices=tuple(_notices(curve, spots)))


def _pairs(field: str, given: Any, maturities: Any) -> tuple[Floats, Floats]:
    if is_frame(given) and is_frame(maturities):
        given = np.asarray(in_order_of(given, maturities.axes[0], (field, "maturities")))
    elif is_frame(given) and is_unlabelled(given.axes[0]):
        given = np.asarray(given)
    try:
        rates = checked_numbers(field, list(given.items()) if hasattr(given, "items") else given)
    except InputError:
        raise InputError(
            "invalid_curve", f"Maturities and rates must be numbers, as in {_EXAMPLE}."
        ) from None
    if rates.ndim == 2 and rates.shape[1] == 2 and maturities is None:
        return rates[:, 0], rates[:, 1]
    terms = (
        np.arange(1.0, rates.size + 1) if maturities is None else checked_numbers("maturities", maturities)
    )
    if rates.ndim != 1 or terms.shape != rates.shape:
        raise InputError(
            "invalid_curve",
            f"{field} must name its maturities, as in {_EXAMPLE}, or be a list with one rate for each of "
            'maturities, as in {"maturities": [1, 5], "spot_rates": [0.021, 0.025]}.',
        )
    return terms, rates


def _check_rates(terms: Floats, rates: Floats, place: Callable[[int], str] | None) -> None:
    if (wrong := (rates < _PLAUSIBLE[0]) | (rates > _PLAUSIBLE[1])).any():
        at = int(wrong.argmax())
        raise InputError(
            "implausible_rate",
            f"{'The' if place is None else f'{place(at)}: the'} rate at maturity {terms[at]:g} is "
            f"{rates[at]:g}, which is {rates[at] * 100:g}% a year. Give fractions, such as 0.025 for 2.5%"
            + ("." if place is None else ", or set unit to 'percent'."),
        )


def _check_terms(quoted: Quoted, terms: Floats, cra: float) -> None:
    if not len(terms):
        raise InputError("invalid_curve", f"The curve has no rates. Give some, as in {_EXAMPLE}.")
    if (wrong := ~((terms >= _NEAREST) & (terms <= LONGEST))).any():
        raise InputError(
            "invalid_curve",
            f"There is a maturity of {terms[wrong][0]:g}. Give years, from a day to {LONGEST}.",
        )
    if (twice := np.diff(terms) < _NEAREST).any():
        raise InputError("invalid_curve", f"Maturity {terms[1:][twice][0]:g} has two rates. Give one.")
    if quoted == "swap" and (broken := terms != np.round(terms)).any():
        raise InputError(
            "invalid_curve", f"Swaps have yearly coupons, so leave out the maturity {terms[broken][0]:g}."
        )
    if quoted == "spot" and cra:
        raise InputError(
            "invalid_curve", "cra is taken off swap rates only. Leave it out, or give swap_rates."
        )


def _with_defaults(chosen: Extrapolation, terms: Floats) -> Extrapolation:
    method = chosen.method
    for name in Settings.model_fields:
        if getattr(chosen, name) is not None and name not in _TAKES[method]:
            takers = " or ".join(repr(each) for each, takes in _TAKES.items() if name in takes)
            raise _invalid(f"{method} takes no {name}. Leave it out, or set extrapolation to {takers}.")
    if chosen.ufr is None and "ufr" in _TAKES[method]:
        raise _invalid(
            f"{method} needs the ultimate forward rate of your currency and year, as in "
            f'"extrapolation": {{"method": "{method}", "ufr": 0.033}}.'
        )
    last = chosen.last_liquid_point or float(terms[-1])
    if last not in terms:
        raise _invalid(f"There is no rate at the last_liquid_point, {last:g}. Choose one of the maturities.")
    defaults: dict[str, object] = {"last_liquid_point": last}
    if method == "smith-wilson":
        defaults["convergence_point"] = point = chosen.convergence_point or max(last + 40, 60.0)
        if point <= last:
            raise _invalid(
                f"The convergence_point, {point:g}, must lie past the last liquid point, {last:g}. If the "
                "curve is already extended, set last_liquid_point, such as 20 for the euro."
            )
    elif method == "eiopa-2027":
        point = chosen.first_smoothing_point or min(20.0, last)
        weights = chosen.llfr_weights or {point: 1.0}
        if not 1 <= point <= min(weights) <= max(weights) <= last or abs(sum(weights.values()) - 1) > 1e-6:
            raise _invalid(
                f"The first_smoothing_point, {point:g}, must lie from 1 to the last maturity, {last:g}, and "
                'llfr_weights must lie between the two and add up to 1, as in {"20": 0.4, "30": 0.6}.'
            )
        defaults |= {"alpha": chosen.alpha or 0.11, "first_smoothing_point": point, "llfr_weights": weights}
    return chosen.model_copy(update=defaults)


def _invalid(detail: str) -> InputError:
    return InputError("invalid_extrapolation", detail)


def _impossible() -> InputError:
    return InputError(
        "invalid_curve",
        "No curve with positive discount factors and plausible rates fits these rates. Look for one that is "
        "mistyped; for smith-wilson, check ufr and alpha too.",
    )


def _smith_wilson(
    quoted: Quoted, terms: Floats, rates: Floats, chosen: Extrapolation
) -> tuple[Floats, Floats, Extrapolation]:
    """Spot rates at every date of payment, and the method with its α."""
    if quoted == "spot":
        dates, payments, prices = terms, np.eye(len(terms)), (1 + rates) ** -terms
    else:
        dates, prices = np.arange(1.0, terms[-1] + 1), np.ones(len(terms))
        payments = rates[:, None] * (dates <= terms[:, None]) + (dates == terms[:, None])
    market = (dates, payments, prices, log1p(chosen.ufr or 0))
    alpha = chosen.alpha or smith_wilson.least_alpha(*market, chosen.convergence_point or 0)
    if quoted == "swap":
        rates = smith_wilson.fitted(*market, alpha).discounts(dates) ** (-1 / dates) - 1
    return dates, rates, chosen.model_copy(update={"alpha": alpha})


def _bootstrapped(terms: Floats, swaps: Floats) -> Floats:
    """The spot rates that price each swap at par, with a constant forward rate since the swap before."""

    def extended(known: Floats, forward: float, term: float) -> Floats:
        return np.append(known, known[-1] * np.exp(-forward * np.arange(1, term - len(known) + 2)))

    def excess(forward: float, known: Floats, term: float, coupon: float) -> float:
        discounts = extended(known, forward, term)
        return float(coupon * discounts[1:].sum() + discounts[-1] - 1)

    discounts = np.ones(1)
    for term, coupon in zip(terms, swaps, strict=True):
        swap = (discounts, term, coupon)
        if not excess(-1, *swap) > 0 > excess(1, *swap):
            raise _impossible()
        discounts = extended(discounts, brentq(excess, -1, 1, swap, xtol=1e-16), term)
    spots: Floats = discounts[terms.astype(int)] ** (-1 / terms) - 1
    return spots


def _notices(curve: Curve, spots: Floats) -> Iterator[Notice]:
    chosen, last = curve.extrapolation, curve.maturities[-1]
    if spots.min() < _UNUSUAL[0] or spots.max() > _UNUSUAL[1]:
        yield warning(
            "unusual_interest",
            f"Spot rates run from {spots.min():.2%} to {spots.max():.2%} a year. Check that they were given "
            "as fractions, and that the last two give a sensible forward rate.",
        )
    if chosen.method == "flat-forward":
        before, after = curve.discounts(np.array([last, last + 1]))
        rule = f"Past maturity {last:g} the forward rate stays at {before / after - 1:.3%} a year."
    elif chosen.method == "smith-wilson":
        rule = (
            f"Past {last:g} years, Smith–Wilson tends to a UFR of {chosen.ufr:.2%} with α = {curve.alpha:g}."
        )
    else:
        rule = (
            f"Past {chosen.first_smoothing_point:g} years the forward rate moves from an LLFR of "
            f"{curve.llfr:.4%} (continuous) to a UFR of {chosen.ufr:.2%}, with α = {curve.alpha:g}."
        )
        yield info(
            "method_second_hand",
            "The method of 2027 follows a third party's copy of EIOPA's example, not the legal text. Check "
            "it against the curve that EIOPA publishes.",
        )
    if last < SHOWN[-1] or chosen.method != "flat-forward":
        yield info("curve_extended", rule)
