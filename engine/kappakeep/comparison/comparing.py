"""`compare`, and the checked request behind it."""

from typing import Any

from kappakeep.comparison import cautions
from kappakeep.comparison.entries import Entry, Fits, entries_of
from kappakeep.comparison.figures import Figures
from kappakeep.comparison.options import ComparisonOptions, with_defaults
from kappakeep.comparison.results import ComparedFit, Comparison
from kappakeep.core.public import public
from kappakeep.core.work import Progress, stage, unwatched


@public(ComparisonOptions)
def compare(fits: Fits, *, progress: Progress = unwatched, **options: Any) -> Comparison:
    """Fit statistics, rates, life expectancy, an annuity and the warnings of several fits or vintages.

    `fits` is a list, or a dict by label. No option is needed.

    >>> men = kk.synthetic_dataset().select("male")
    >>> fits = {"ours": kk.fit(men, kk.LeeCarter()), "theirs": kk.fit(men, kk.CBD())}
    >>> kk.compare(fits, simulations=200).to_frame()[["label", "annuity.central"]].round(1)
        label  annuity.central
    0    ours             13.9
    1  theirs             14.0
    """
    return Plan(fits, ComparisonOptions(**options)).run(progress)


class Plan:
    """Making one checks the request, and calculates nothing. `shown` is what the result's `fits` will be."""

    def __init__(self, fits: Fits, options: ComparisonOptions) -> None:
        self.entries = entries_of(fits, options.population)
        self.options = with_defaults([each.fit for each in self.entries], options)
        self.ages, self.years = self.options.ages or (), self.options.years or ()
        self.shown = [(each, population) for each in self.entries for population in each.populations]

    def run(self, progress: Progress = unwatched) -> Comparison:
        footings = {each: cautions.footing_of(each.fit) for each in self.entries}
        groups = {footing: n for n, footing in enumerate(dict.fromkeys(footings.values()), 1)}
        fits = tuple(
            self._compared(entry, population, groups[footings[entry]], stage(progress, n, of=len(self.shown)))
            for n, (entry, population) in enumerate(self.shown)
        )
        notices = (
            *cautions.own_warnings(fits),
            *cautions.statistics_notices(self.entries, list(footings.values())),
            *cautions.date_notices(self.entries),
        )
        return Comparison(self.ages, self.years, fits, self.options, notices=notices)

    def _compared(self, entry: Entry, population: str, group: int, progress: Progress) -> ComparedFit:
        progress(0)
        fit, figures = entry.fit, Figures(entry.fit, population, self.options)
        annuity = figures.annuity(progress)
        rates, expectancies = figures.rates(self.ages, self.years), figures.life_expectancy(self.years)
        return ComparedFit(
            label=entry.label,
            population=population,
            model=fit.model,
            age_range=(int(fit.ages[0]), int(fit.ages[-1])),
            year_range=(int(fit.years[0]), int(fit.years[-1])),
            diagnostics=fit.diagnostics,
            statistics_group=group,
            rates=rates,
            life_expectancy=expectancies,
            annuity=annuity,
            missing=tuple(figures.missing),
            notices=(*entry.notices, *figures.notices),
        )
