"""A study of experience: a book's deaths against a basis, and the multiplier that they justify."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property

import numpy as np

from kappakeep.basis.base import Points
from kappakeep.basis.composed import ComposedBasis
from kappakeep.book.book import Book
from kappakeep.book.calendar import Calendar, days_of
from kappakeep.book.groups import Grouping, group_columns, grouping_of
from kappakeep.book.in_force import batch_count, batch_numbers
from kappakeep.book.lives import Batch
from kappakeep.core.arrays import Floats
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, Noticed, info, notices_from
from kappakeep.core.shown import Plotted
from kappakeep.core.work import Part, Progress, Work, unwatched
from kappakeep.data.dataset import Dataset
from kappakeep.experience import cautions
from kappakeep.experience.exposure import DEATHS, EXPOSURE, Sums, Tally
from kappakeep.experience.options import ExperienceOptions
from kappakeep.experience.proposal import adjusted, dataset_of
from kappakeep.experience.ratios import Ratio, ratios_of
from kappakeep.experience.records import Records
from kappakeep.experience.spells import NEVER, merged, tranches_of

_QUICK_YEARS = 2_000_000
_ABOUT_PATHS = ("no_risk", "past_rates_known", "risk_from_separate_fits")
_ABOUT_BENEFITS = ("spouse_without_reversion", "no_amounts")


@dataclass(frozen=True)
class Ratios:
    lives: Ratio
    amounts: Ratio


@dataclass(frozen=True)
class AtAge(Ratios):
    age: int


@dataclass(frozen=True)
class InYear(Ratios):
    year: int


@dataclass(frozen=True)
class InPopulation(Ratios):
    population: str


@dataclass(frozen=True)
class InGroup(Ratios):
    labels: Mapping[str, str | None]


@dataclass(frozen=True, eq=False)
class Experience(Noticed, Plotted):
    """`basis` is the one that was studied, with each population's multiplier times its one of `factors`.

    `dataset` has the deaths and central exposures by lives. Breakdowns omit what has neither.
    """

    lives: Ratio
    amounts: Ratio
    factors: Mapping[str, float]
    by_population: tuple[InPopulation, ...] = field(repr=False)
    by_age: tuple[AtAge, ...] = field(repr=False)
    by_year: tuple[InYear, ...] = field(repr=False)
    by_group: tuple[InGroup, ...] = field(repr=False)
    basis: ComposedBasis = field(repr=False)
    dataset: Dataset = field(repr=False)
    options: ExperienceOptions = field(repr=False)


class Study(Work[Experience]):
    """One part is a batch of the book."""

    def __init__(self, book: Book, basis: ComposedBasis, options: ExperienceOptions) -> None:
        self.book, self.basis, self.options = book, basis, options
        self.records = Records(book, days_of(options.start), days_of(options.end))
        basis.check_year(options.start.year)
        group_columns(book, options.group_by)
        if options.population is not None:
            basis.resolve(options.population)

    @property
    def parts(self) -> int:
        return batch_count(self.book)

    @property
    def is_quick(self) -> bool:
        """Whether it takes a second or two at most."""
        return self.book.size * (len(self.options.years) + 5) <= _QUICK_YEARS

    def run_part(self, number: int, progress: Progress) -> Part:
        book, records, grouping = self.book, self.records, self._grouping
        if number == 0:
            records.check()
        if not len(rows := np.flatnonzero(records.studied & (batch_numbers(book) == number))):
            return Part()
        calendar, lives, groups = Calendar.at(self.options.start), records.lives(rows), grouping.of_rows[rows]
        tranches, notices = tranches_of(
            Batch(book, rows, calendar), records, lives, groups, self.basis, self.options.population
        )
        tally, dies = Tally(self.basis, calendar, self.options, tranches), records.dies[rows]
        count = max(len(grouping.labels), 1)
        sums = tally.sums(*merged(tranches, lives, dies), count, progress)
        if (groups != groups[lives]).any():
            within = np.unique(lives * count + groups, return_inverse=True)[1]
            sums = sums._replace(groups=tally.sums(*merged(tranches, within, dies), count, unwatched).groups)
            message = "A member with rows in several groups is a life in each, and one life in the totals."
            notices.append(info("lives_in_several_groups", message))
        if (tally.grid.select_years[tranches.population] * (tranches.selected == NEVER)).any():
            message = "Lives with no start_date or entry_date have the table's ultimate rates."
            notices.append(info("ultimate_rates", message))
        return Part(sums._asdict(), {"found": [asdict(each) for each in notices]})

    def combine(self, parts: Sequence[Part]) -> Experience:
        basis, options, parts = self.basis, self.options, [each for each in parts if each.arrays]
        sums = Sums(*(np.sum([each.arrays[name] for each in parts], axis=0) for name in Sums._fields))
        if not parts or not (cells := sums.cells)[EXPOSURE].any():
            raise InputError(
                "no_exposure",
                f"Nobody is exposed from {options.start} to {options.end}, at an age and in a year that the "
                "basis has a rate for. Check the dates, age_range, shock_years and the basis.",
            )
        lives, amounts = ratios_of(cells.sum(axis=(2, 3, 4)), options)
        by_age, by_year = cells.sum(axis=(2, 4)), cells.sum(axis=(2, 3))
        by_population = tuple(
            InPopulation(*each, basis.populations[at]) for at, each in self._ratios(cells.sum(axis=(3, 4)))
        )
        doubts = (
            *(each for each in self.book.notices if _bears_on_a_study(each)),
            *(notice for each in parts for notice in notices_from(each.facts["found"])),
            *cautions.of_records(self.records, basis),
            *cautions.of_period(self.records, options, by_year[:, 0]),
        )
        findings = (
            *cautions.of_pandemic(basis, options, by_year[:, 0]),
            *cautions.of_unrated(sums.unrated[:, 0], options.years),
            *cautions.of_levels({each.population: each.lives for each in by_population}),
            *cautions.of_slope(cells[:, 0].sum(axis=3)),
        )
        wanted = self._factors(Ratios(lives, amounts), by_population)
        proposed, factors, limits = adjusted(basis, wanted, (*doubts, *findings))
        groups = self._ratios(sums.groups) if options.group_by else ()
        return Experience(
            lives=lives,
            amounts=amounts,
            factors=factors,
            by_population=by_population,
            by_age=tuple(AtAge(*each, age) for age, each in self._ratios(by_age)),
            by_year=tuple(InYear(*each, options.years[at]) for at, each in self._ratios(by_year)),
            by_group=tuple(InGroup(*each, self._grouping.labels[at]) for at, each in groups),
            basis=proposed,
            dataset=dataset_of(basis, cells, options.years, doubts),
            options=options,
            notices=(*findings, *doubts, *limits, cautions.method(options), *self._of_basis(cells)),
        )

    def _ratios(self, sums: Floats) -> Iterator[tuple[int, tuple[Ratio, Ratio]]]:
        for at in np.flatnonzero(sums[EXPOSURE, 0] + sums[DEATHS, 0]).tolist():
            yield at, ratios_of(sums[:, :, at], self.options)

    def _factors(self, whole: Ratios, by_population: Sequence[InPopulation]) -> dict[str, float]:
        """A population with no exposure keeps its rates, unless they are pooled."""
        names, by = self.basis.populations, self.options.multiplier_by
        if self.options.pooled:
            return dict.fromkeys(names, getattr(whole, by).multiplier)
        own = {each.population: getattr(each, by).multiplier for each in by_population}
        return dict.fromkeys(names, 1.0) | own

    def _of_basis(self, cells: Floats) -> Iterator[Notice]:
        """Only what concerns the ages and years that were exposed."""
        for name, exposure in zip(self.basis.populations, cells[EXPOSURE, 0], strict=True):
            if exposure.any():
                ages, years = np.nonzero(exposure)
                found = self.basis.forces(Points(name, ages, years + self.options.start.year)).notices
                yield from (each for each in found if each.code not in _ABOUT_PATHS)

    @cached_property
    def _grouping(self) -> Grouping:
        if self.options.group_by:
            return grouping_of(self.book, self.options.group_by)
        return Grouping([], np.zeros(self.book.size, np.int64))


def _bears_on_a_study(notice: Notice) -> bool:
    if notice.severity == "warning":
        return notice.code not in _ABOUT_BENEFITS
    return notice.code == "birth_from_entry_age"
