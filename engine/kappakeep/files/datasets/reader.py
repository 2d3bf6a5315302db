"""From files to a dataset, by the stages that the package lists."""

from typing import Any

from kappakeep.data.dataset import Dataset
from kappakeep.files.datasets import cohorts, meaning, plausibility
from kappakeep.files.datasets.account import age_notices, source_notice, unread_notices
from kappakeep.files.datasets.choice import chosen
from kappakeep.files.datasets.contents import contents_of
from kappakeep.files.datasets.options import ReadOptions
from kappakeep.files.datasets.pairing import surfaces
from kappakeep.files.datasets.panel import panel_of
from kappakeep.files.datasets.soundness import check_table
from kappakeep.files.datasets.territory import check_same_territory, mixture_notices
from kappakeep.files.datasets.units import check_units
from kappakeep.files.tables.file import Source, opened


def read(deaths: Source, exposures: Source | None = None, **options: Any) -> Dataset:
    """Read deaths and exposures from two files, or from one that holds both.

    Each is the path of a text, CSV, xlsx or xls file. `options` are the fields of `ReadOptions`. What
    is ambiguous raises an `InputError` that names the option; the result's `notices` say what was understood.
    """
    settings = ReadOptions(**options)
    files = [
        contents_of(opened(source), settings.where) for source in (deaths, exposures) if source is not None
    ]
    died, lived = chosen(files, settings)
    for table in dict.fromkeys(one.table for one in died + lived):
        check_table(table)

    check_same_territory(died[0], lived[0])
    inferred = not settings.deaths_kind
    deaths_kind = settings.deaths_kind or meaning.deaths_kind(died)
    check_units(died, lived, deaths_kind)
    exposure_kind = settings.exposure_kind or meaning.exposure_kind(lived, died[0])
    notices = [source_notice("Deaths", died, deaths_kind), source_notice("Exposures", lived, exposure_kind)]
    notices += age_notices(died + lived) + mixture_notices(died + lived)
    cohort = cohorts.is_cohort(died, lived, settings.cohort, notices)
    meaning.check_kinds_fit(lived[0], deaths_kind, exposure_kind, cohort, inferred)

    deaths_panel = panel_of(died, settings.decimal, notices)
    exposures_panel = panel_of(lived, settings.decimal, notices, exposure_kind)
    plausibility.check_deaths_kind(deaths_panel, deaths_kind, inferred)
    if cohort:
        deaths_panel, exposures_panel = map(cohorts.by_calendar_year, (deaths_panel, exposures_panel))
        notices.append(cohorts.COHORT_NOTICE)
    elif settings.cohort is None:
        cohorts.check_period_shape(exposures_panel)

    populations = surfaces(deaths_panel, exposures_panel, deaths_kind, exposure_kind, notices)
    notices += [notice for file in files for notice in unread_notices(file, died + lived, settings.where)]
    return Dataset(populations, notices=tuple(notices))
