"""From files to a dataset, by the stages that the package lists."""

from typing import Any

from kappakeep.core.frames import is_frame
from kappakeep.core.notices import Notice
from kappakeep.core.public import public
from kappakeep.data.dataset import Dataset
from kappakeep.files.datasets import account, cohorts, meaning, plausibility, territory
from kappakeep.files.datasets.cells import Reading
from kappakeep.files.datasets.choice import chosen
from kappakeep.files.datasets.contents import Contents, check_sizes, contents_of
from kappakeep.files.datasets.intervals import check_whole_years
from kappakeep.files.datasets.options import ReadOptions
from kappakeep.files.datasets.pairing import surfaces
from kappakeep.files.datasets.panel import panel_of
from kappakeep.files.datasets.parts import added_columns
from kappakeep.files.datasets.series import Series
from kappakeep.files.datasets.sexes import numbered_notice
from kappakeep.files.datasets.soundness import check_table
from kappakeep.files.datasets.units import scale_of
from kappakeep.files.datasets.weights import weighted, weights_in
from kappakeep.files.tables.file import File, Source, filed, members
from kappakeep.files.tables.labels import sex_of


@public(ReadOptions)
def read(deaths: Source, exposures: Source | None = None, **options: Any) -> Dataset:
    """Read deaths and exposures from two sources, or from one that holds both.

    Each is a DataFrame or a Series, long or wide, or the path of a text, CSV, xlsx or xls file, or of a gzip
    or zip of such. What is ambiguous raises an `InputError` that names the option; the result's `notices` say
    what was understood.

    >>> import pandas as pd
    >>> rows = pd.DataFrame({"Year": 2020, "Age": [65, 66], "Deaths": [10, 12], "Exposure": [1000, 960]})
    >>> kk.read(rows)  # or kk.read("Deaths_1x1.txt", "Exposures_1x1.txt")
    Dataset(ages 65–66, years 2020)
    """
    settings = ReadOptions(**options)
    if exposures is None:
        sources = [filed(deaths, "age")]
    else:
        sources = [filed(deaths, "age", name="DataFrame 1"), filed(exposures, "age", name="DataFrame 2")]
    data = dataset_in(list(map(members, sources)), settings, is_frame(deaths) or is_frame(exposures))
    return _in_its_order(data, deaths) if is_frame(deaths) else data


def _in_its_order(data: Dataset, frame: Any) -> Dataset:
    """Some models go by the order of the populations, so a dataset's own DataFrame must give it back."""
    if "population" not in [*frame.index.names, *getattr(frame, "columns", ())]:
        return data
    labels = frame.index.get_level_values if "population" in frame.index.names else frame.get
    given = [sex_of(each) or each for each in map(str, labels("population").unique())]
    names = sorted(data.populations, key=lambda name: given.index(name) if name in given else len(given))
    return Dataset({name: data.populations[name] for name in names}, notices=data.notices)


def dataset_in(uploads: list[list[File]], settings: ReadOptions, with_weights: bool = False) -> Dataset:
    """`uploads` are the `members` of the deaths and of the exposures, or of one file that holds both."""
    files = _contents(uploads, settings)
    died, lived = chosen(files, settings)
    _check_series(died, lived, settings)
    found: list[Notice] = []
    died, lived = territory.matched(died, lived, settings.sex, found)

    inferred = not settings.deaths_kind
    deaths_kind = settings.deaths_kind or meaning.deaths_kind(died)
    shared = any(one.table.header is other.table.header for one in died for other in lived[:50])
    deaths_scales = [scale_of(one, deaths_kind, shared, settings.deaths_scale, found) for one in died]
    exposures_scales = [scale_of(one, "exposures", shared, settings.exposures_scale, found) for one in lived]
    exposure_kind = settings.exposure_kind or meaning.exposure_kind(lived, died[0], found)
    notices = [
        account.source_notice("Deaths", died, deaths_kind),
        account.source_notice("Exposures", lived, exposure_kind),
        *found,
        *account.definition_notices(died, lived),
        *territory.mixture_notices(died + lived, settings.add_up),
    ]
    cohort = cohorts.is_cohort(died, lived, settings.cohort, notices)
    meaning.check_kinds_fit(lived[0], deaths_kind, exposure_kind, cohort, inferred)

    deaths_panel = panel_of(died, deaths_scales, Reading(settings, deaths_kind), notices)
    exposures_panel = panel_of(lived, exposures_scales, Reading(settings, exposure_kind), notices)
    plausibility.check_deaths_kind(deaths_panel, deaths_kind, inferred and settings.deaths_scale is None)
    if cohort:
        deaths_panel, exposures_panel = map(cohorts.by_calendar_year, (deaths_panel, exposures_panel))
        notices.append(cohorts.COHORT_NOTICE)
    elif settings.cohort is None:
        cohorts.check_period_shape(exposures_panel)

    populations = surfaces(deaths_panel, exposures_panel, deaths_kind, exposure_kind, notices)
    if weights := weights_in(files, died + lived) if with_weights else []:
        populations = weighted(populations, weights, settings, notices)
    if numbered := [one.grid.file for one in died + lived if one.numbered]:
        notices.append(numbered_notice(numbered, populations))
    notices += account.unknown_age_notices(died, deaths_kind)
    notices += [
        notice for file in files for notice in account.unread_notices(file, died + lived + weights, settings)
    ]
    return Dataset(populations, notices=tuple(notices))


def _contents(uploads: list[list[File]], settings: ReadOptions) -> list[Contents]:
    for files in uploads:
        check_sizes(files)
    sheets = [settings.deaths_sheet or settings.sheet, settings.exposures_sheet or settings.sheet]
    if len(uploads) == 1:
        return [contents_of(uploads[0], settings, sheets)]
    return [contents_of(files, settings, [sheet]) for files, sheet in zip(uploads, sheets, strict=True)]


def _check_series(died: list[Series], lived: list[Series], settings: ReadOptions) -> None:
    for table in dict.fromkeys(one.table for one in died + lived):
        check_table(table, settings.ungroup)
    counts = {one for one in lived if one.quantity != "exposures"}
    counted = {one.table for one in counts}
    for one in died + lived:
        one.check_sex()
        check_whole_years(one, one in counts, one.table in counted, added_columns(one.table, settings.add_up))
