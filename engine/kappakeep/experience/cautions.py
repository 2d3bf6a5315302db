"""What a study assumed, and what casts doubt on it. Notices give counts, and name no member."""

from collections.abc import Iterator, Mapping

import numpy as np

from kappakeep.basis.composed import ComposedBasis
from kappakeep.book.calendar import MEAN_YEAR, days_of, months_later
from kappakeep.book.texts import rows_with
from kappakeep.book.vocabulary import LEAVING, plain
from kappakeep.core.arrays import Floats, listed, span
from kappakeep.core.notices import Notice, info, warning
from kappakeep.data.surface import PANDEMIC_YEARS
from kappakeep.experience.exposure import DEATHS, EXPECTED, EXPOSURE
from kappakeep.experience.options import ExperienceOptions
from kappakeep.experience.ratios import Ratio
from kappakeep.experience.records import Records

# Chance alone gives a stretch with no deaths where this many are expected, or a slope of this many standard
# errors, once in a thousand studies.
_MISSING_DEATHS, _STEEP = 7.0, 3.3
_REPORTING_DAYS, _MONTH, _LEAST_SLOPE = 90, 31, 0.005


def method(options: ExperienceOptions) -> Notice:
    initial = "Initial exposure runs a death on to the next birthday, and expects Σ E·q"
    central = (
        "Central exposure stops at death, and expects Σ E·μ. The proposal scales q by a ratio of forces, "
        "which goes a little too far where q is high; initial exposure does not"
    )
    return info(
        "exposure_method",
        f"Deaths count from {options.start} to the day before {options.end}, at the age last birthday. "
        f"{initial if options.exposure_type == 'initial' else central}. A member's rows are one life, and "
        "spouses are not exposed.",
    )


def of_records(records: Records, basis: ComposedBasis) -> Iterator[Notice]:
    book, studied, dies = records.book, records.studied, records.dies

    def rows(among: np.ndarray) -> str:
        count = np.count_nonzero(among)
        return f"{count:,} of the rows" if count else ""

    if not dies.any():
        cause = "records no death" + " in the study" * bool(records.died.any())
        message = (
            f"the book {cause}. An extract of survivors alone says nothing of mortality: include those who "
            "died or left, with an exit_date and an exit_reason."
        )
        yield warning("no_deaths_in_study", message)
    if some := rows(studied & np.isnan(records.entered)):
        message = (
            f"{some} have no entry_date, and are exposed from the study's start. If any joined later, too "
            "many deaths are expected."
        )
        yield warning("no_entry_date", message)
    exits = book.number("exit_date")
    waiting = np.isnan(book.number("entry_date")) & (records.entered > records.start)
    if some := rows(waiting & records.died & (records.start <= exits) & (exits < records.end) & ~dies):
        message = (
            f"{some} end in a death that is not counted, since a row with no entry_date is exposed only from "
            "its start_date. To study deferred members, give an entry_date."
        )
        yield warning("no_entry_date", message)
    elif some := rows(waiting):
        message = (
            f"{some} have no entry_date, and are exposed only from their start_date. To study the time "
            "before it, give an entry_date."
        )
        yield info("entry_at_start_date", message)
    if some := rows(studied & (records.expires <= records.stop)):
        yield info("exposed_for_term", f"{some} are exposed only until their term ends.")
    explained = records.died | rows_with(book.text("exit_reason"), lambda it: LEAVING.fullmatch(plain(it)))
    if some := rows(studied & (exits < records.end) & ~explained):
        message = (
            f"{some} leave with no exit_reason, or an unknown one, and are not deaths. Give 'death' or "
            "'other', or say what a file's codes mean."
        )
        yield warning("exits_without_reason", message)
    if book.as_of is None and any(each.before_pension for each in basis.definition.populations.values()):
        undated = np.isnan(np.fmax(book.number("start_date"), book.number("pension_age")))
        if some := rows(studied & undated & (book.number("deferral") > 0)):
            message = f"the deferral of {some} runs from the study's start, since the book has no as_of."
            yield warning("deferral_undated", message)
    ages, gone = book.number("age")[aged := studied & records.aged], np.isfinite(exits)
    if len(ages) and ((ages % 1 == 0).all() or (aged & gone).any()):
        message = (
            f"ages are taken as exact at as_of ({book.as_of}), also for those who had died or left by then. "
            "Ages last birthday would expect about 5% too few deaths. Give dates of birth."
        )
        yield warning("ages_taken_as_exact", message)
    if any(each.code == "birth_from_entry_age" for each in book.notices):
        entered, born = (
            each[studied & np.isfinite(records.entered)] for each in (records.entered, records.born)
        )
        years = np.round((entered - born) / MEAN_YEAR)
        if len(np.unique(years)) > 1 and (np.abs(months_later(born, 12 * years) - entered) <= 1).all():
            message = (
                "every entry_age is whole, and is taken as exact. Ages last birthday would expect about 5% "
                "too few deaths. Give dates of birth, or add a half."
            )
            yield warning("ages_taken_as_exact", message)
    unpaid, others = book.number("amount") == 0, studied & ~dies
    if (unpaid & dies).sum() * others.sum() > 2 * (unpaid & others).sum() * dies.sum():
        message = (
            f"the amount is 0 in {rows(dies & unpaid)} that end in death, which understates the ratio by "
            "amounts. Give the pension that was being paid."
        )
        yield warning("deaths_without_amount", message)
    if (dies & (book.number("escalation") + book.number("revaluation") > 0)).any():
        message = (
            "pensions increase, but amounts are taken as they stand. If those of the dead are as at death "
            "and the rest are today's, the ratio by amounts is too low. Bring them all to one date."
        )
        yield warning("amounts_at_different_dates", message)


def of_period(records: Records, options: ExperienceOptions, by_year: Floats) -> Iterator[Notice]:
    """`by_year` is `[kind, year]`, by lives."""
    book, start, end = records.book, records.start, records.end
    whole = months_later(start, 12 * round((end - start) / MEAN_YEAR))
    if abs(whole - end) > _MONTH:
        yield info("part_of_a_year", "The study is not of whole years, and more people die in winter.")
    if (options.end.month, options.end.day) == (12, 31):
        message = f"{options.end} itself is not in the study. To include it, end on 1 January."
        yield info("last_day_left_out", message)

    days = book.number("exit_date")[records.died]
    known = max(days.max(initial=-np.inf), days_of(book.as_of) if book.as_of else -np.inf)
    # An as_of before some death is only the date of the ages, and not that of the extract.
    if book.as_of and days_of(book.as_of) == known < end - 1:
        message = (
            f"the study runs past the book's as_of ({book.as_of}) and its last death, so it counts exposure "
            "whose deaths cannot be known. End it sooner."
        )
        yield warning("study_past_as_of", message)
    elif len(days) and known < end + _REPORTING_DAYS:
        message = "Deaths shortly before the study's end may not have been reported yet. None is added."
        yield info("late_reports", message)
    if by_year[DEATHS].any():
        yield from _of_gaps(records, options, by_year)


def _of_gaps(records: Records, options: ExperienceOptions, by_year: Floats) -> Iterator[Notice]:
    """The stretch with no death that expects most. Deaths that are dated only to the month leave none."""
    start, length, studied = records.start, records.end - records.start, records.studied
    counts, dates = (
        records.book.number("count")[studied],
        np.arange(start, records.end).astype("datetime64[D]"),
    )
    entries, exits = (
        np.bincount(each[studied].astype(np.int64) - start, counts, length + 1)
        for each in (records.first, records.stop)
    )
    # Each year's expected deaths are shared among its days by the lives in force.
    lives = (entries - exits).cumsum()[:-1].clip(0)
    years = dates.astype("datetime64[Y]").astype(np.int64) + 1970 - options.start.year
    daily = lives * by_year[EXPECTED, years] / np.maximum(np.bincount(years, lives), 1e-100)[years]
    expected = np.append(0, daily.cumsum())
    days = np.unique(records.stop[records.dies]).astype(np.int64) - start
    firsts, stops = np.append(0, days + 1), np.append(days, length)
    gaps = (expected[stops] - expected[firsts]) * (stops - firsts > _MONTH)
    # At the book's own level, but a few deaths close together are no sign that the level is high.
    level = by_year[DEATHS].sum() / max(expected[-1] - gaps.max(), expected[-1] / 2, 1e-100)
    if gaps.max() * level > _MISSING_DEATHS + np.log(len(gaps)):
        # A day would disclose somebody's death.
        first, last = (dates[day].item().year for day in (firsts[gaps.argmax()], stops[gaps.argmax()] - 1))
        message = (
            f"the basis expects {gaps.max():,.0f} deaths in a stretch of {span(np.arange(first, last + 1))} "
            "where the book records none. Missing deaths lower the ratio. Complete the book, or shorten the "
            "study."
        )
        yield warning("deaths_missing", message, years=range(first, last + 1))


def of_pandemic(basis: ComposedBasis, options: ExperienceOptions, by_year: Floats) -> Iterator[Notice]:
    shocked = np.isin(options.years, PANDEMIC_YEARS) & (by_year[EXPOSURE] > 0)
    if options.shock_years is not None or not shocked.any():
        return
    years = np.array(options.years)[shocked]
    fits = [
        basis.inputs[own.base.ids[0]].years
        for own in basis.definition.populations.values()
        if own.base and own.base.fit_id and not own.improvements
    ]
    effect = "Excess deaths in those years raise the multiplier for every later one."
    if any(each is not None and years[0] in each for each in fits):
        effect = (
            "The basis has a fit's rates for those years, which may hold the nation's excess deaths, so the "
            "multiplier assumes that the book had its share."
        )
    message = f"the study includes {span(years)}. {effect} Leave them out with shock_years, or give []."
    yield warning("pandemic_in_study", message, years=years)


def of_unrated(unrated: Floats, years: range) -> Iterator[Notice]:
    """`unrated` is `[kind, population, age, year]`, by lives."""
    if (missed := unrated[EXPOSURE] + unrated[DEATHS]).any():
        ages = np.flatnonzero(missed.any(axis=(0, 2)))
        runs = map(span, np.split(ages, np.flatnonzero(np.diff(ages) > 1) + 1))
        message = (
            f"{unrated[EXPOSURE].sum():,.1f} years of exposure and {unrated[DEATHS].sum():,.0f} deaths are "
            f"left out, at ages {listed(runs)}, where the basis has no rate or q is 1. Set age_range, or "
            "give a table that covers them."
        )
        which = years.start + np.flatnonzero(missed.any(axis=(0, 1)))
        yield warning("exposure_without_rates", message, ages, which)


def of_levels(populations: Mapping[str, Ratio]) -> Iterator[Notice]:
    for name, lives in populations.items():
        if lives.ratio and lives.lower and lives.upper and (lives.upper < 0.5 or lives.lower > 2):
            whose = f" for {name}" * (len(populations) > 1)
            message = (
                f"deaths are {lives.ratio:.0%} of those expected{whose}. Check the ages, the dates and the "
                "basis: such a multiplier seldom suits every age."
            )
            yield warning("far_from_expected", message)


def of_slope(sums: Floats) -> Iterator[Notice]:
    """The score test of a straight line in the log of the ratio, with a level for each population.

    `sums` is `[kind, population, age]`, by lives.
    """
    deaths, expected, ages = sums[DEATHS], sums[EXPECTED], np.arange(sums.shape[2])
    shares = expected / np.maximum(expected.sum(axis=1, keepdims=True), 1e-100)
    offsets = ages - (shares @ ages)[:, None]
    score, variance = (deaths * offsets).sum(), deaths.sum(axis=1) @ (shares * offsets**2).sum(axis=1)
    least = max(_STEEP * np.sqrt(variance), _LEAST_SLOPE * variance)
    if deaths.sum() >= 30 and variance > 1 and abs(score) > least:
        message = (
            f"the ratio {'rises' if score > 0 else 'falls'} with age, by about {abs(score / variance):.1%} a "
            "year, so one multiplier does not suit every age. See by_age."
        )
        yield warning("ratio_varies_by_age", message)
