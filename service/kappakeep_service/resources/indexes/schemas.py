"""Requests on indexes, and vintages as responses show them."""

import calendar
import datetime as dt
from typing import Annotated, Literal, Self
from uuid import UUID

from pydantic import Field, WithJsonSchema, model_validator

from kappakeep.core.options import Options
from kappakeep.files.datasets.options import ReadOptions
from kappakeep.index.history import Revisions
from kappakeep.models.registry import AnyModel
from kappakeep_service.platform.documents import Document, Noticed, Timestamp
from kappakeep_service.resources.datasets.schemas import Coverage, Data
from kappakeep_service.resources.fits.schemas import Diagnostics, NewFit, Series
from kappakeep_service.resources.index_lookup import NAME_PATTERN
from kappakeep_service.resources.publications.schemas import SignedStatement

_LEAP_YEAR = 2000

# JSON Schema's own format for a time insists on a zone.
_Time = Annotated[dt.time, WithJsonSchema({"type": "string", "examples": ["06:00:00"]})]
_Address = Annotated[str | None, Field(max_length=2000)]
_Name = Annotated[
    str,
    Field(
        pattern=NAME_PATTERN,
        description="Up to 64 letters, digits, dots, hyphens and underscores. It is permanent.",
    ),
]


class NewIndex(NewFit):
    name: _Name
    keep: tuple[str, ...] = ("kappa",)
    """The groups of parameters that later vintages hold fixed. `kappa` stands for every period series."""
    window: Annotated[int, Field(ge=1, le=9999)] | None = None
    """Fit only this many of the latest years. Values that leave the window stay published."""
    requires_approval: bool = False
    """Publish later vintages only once a second publisher has approved their staged data. It is permanent."""
    dry_run: bool = False
    """Show the vintage, and store nothing."""


class AppendOptions(Options):
    revisions: Revisions = "reject"
    """What to do when stored years have other numbers in `data`. Stored values stay in every case."""
    shock_years: tuple[int, ...] | None = None
    """Years that get their own κ but influence nothing else. If it is left out, the adaptive model takes new
    years from 2020 to 2022."""
    confirm: bool = False
    """Take a year that looks implausible."""


class NewStaged(AppendOptions):
    data: Data
    """The next year, several next years, or the whole history."""


class NewYears(NewStaged):
    dry_run: bool = False
    """Show the vintage, and store nothing."""


class Source(Options):
    """Where a worker gets each year's data. Give `deaths` and `exposures`, or one `file` that holds both."""

    deaths: _Address = None
    exposures: _Address = None
    file: _Address = None
    """In any address, `{year}` stands for the year of data that is due."""
    options: ReadOptions = ReadOptions()
    """Those of an upload."""
    population: str | None = Field(None, max_length=200)
    """The one to take, if the index has one population and the files call it something else."""
    revisions: Revisions = "reject"
    shock_years: tuple[int, ...] | None = Field(None, max_length=100)
    """As in an append, but a year that is still to come may be named too."""
    credentials: str | None = Field(None, pattern="^[A-Z][A-Z0-9_]{0,63}$")
    """With `HMD`, the workers' KAPPAKEEP_SOURCE_HMD is sent: `user:password`, or `Bearer TOKEN`."""
    days_before: int = Field(14, ge=1, le=300)
    """How long before the date fetching starts."""

    @model_validator(mode="after")
    def _two_files_or_one(self) -> Self:
        if list(self.addresses(0)) not in (["deaths", "exposures"], ["file"]):
            raise ValueError("give deaths and exposures, or one file that holds both")
        return self

    def addresses(self, year: int) -> dict[str, str]:
        given = {"deaths": self.deaths, "exposures": self.exposures, "file": self.file}
        return {name: each.replace("{year}", str(year)) for name, each in given.items() if each}


class YearlyDate(Options):
    """A date that comes every year, in UTC. 29 February falls on the 28th in other years."""

    month: int = Field(ge=1, le=12)
    day: int = Field(ge=1, le=31)
    time: _Time = dt.time()
    first_year: int | None = Field(None, ge=1900, le=2999)
    """The calendar year in which the next year of data is due. By default, the next time that the date comes.
    A date in the past is due at once."""

    @model_validator(mode="after")
    def _is_a_date_in_utc(self) -> Self:
        if self.day > calendar.monthrange(_LEAP_YEAR, self.month)[1]:
            raise ValueError(f"month {self.month} has no day {self.day}")
        if self.time.tzinfo:
            raise ValueError('time is always in UTC, so give it without a zone, as in "06:00"')
        return self

    def date_in(self, year: int) -> dt.datetime:
        day = min(self.day, calendar.monthrange(year, self.month)[1])
        return dt.datetime.combine(dt.date(year, self.month, day), self.time, dt.UTC)

    def next_year(self, now: dt.datetime) -> int:
        """The year in which the date next comes."""
        return now.year + (self.date_in(now.year) <= now)


class NewSchedule(YearlyDate):
    source: Source | None = None
    """If it is left out, the schedule keeps the one that it has. Null removes that."""


class NewApproval(Options):
    sha256: str = Field(max_length=64)
    """That of the staged data that you checked, so that nothing that was staged since is approved unseen."""


class NewFork(Options):
    name: _Name


class Origin(Document):
    name: str
    vintage: int


class VintageDiagnostics(Diagnostics):
    full_refit: Diagnostics | None
    """The same figures with nothing held fixed: the price of invariance. Null if that did not converge."""


class Surprise(Document):
    """One new year of one population, against the vintage before. Scores are in standard deviations.

    A figure that could not be measured is null.
    """

    year: int
    population: str
    actual_deaths: float
    expected_deaths: float | None
    """That vintage's central forecast, on the exposures that were sent."""
    deaths_ratio: float | None
    deaths_score: float | None
    """Negative for too few deaths."""
    age_band_score: float | None
    """The same for the five ages that are furthest out of line with the others."""
    exposure_ratio: float | None
    """Exposure over what the same cohorts had a year before, less their usual loss."""
    exposure_score: float | None
    cohort_score: float | None
    """Positive if the cohorts' sizes fit another year better than this one."""
    large: bool
    """Whether the year drew the warning `surprising_year`."""


class VintageSummary(Noticed, Coverage):
    name: str
    vintage: int
    fit_id: UUID | None
    """Every fit route works on it. Null in a dry run."""
    model: AnyModel
    keep: list[str]
    window: int | None
    shock_years: list[int]
    diagnostics: VintageDiagnostics
    dataset_ids: list[UUID]
    """Where the data came from, so far. The vintage keeps its own copy."""
    forked_from: Origin | None
    team: str
    """Every team may read the index, and this one alone may change it."""
    published_by: str
    """The name of the key that published it or, on schedule, that staged its data."""
    created_at: Timestamp | None
    """Null in a dry run."""
    surprise: list[Surprise]
    """For each year that it adds. Empty in vintage 1, and in those that release 0.1.0 published."""
    statements: list[SignedStatement]
    """The corrections and any cessation that concern it. This is the one field of a vintage that can grow."""


class Vintage(VintageSummary):
    period: Series
    """The index: each series has one value for each of `years`."""


class Refit(Noticed):
    """A vintage's model on its data, with nothing held fixed."""

    years: list[int]
    """Those of the vintage's fit: with a `window`, only the latest."""
    period: Series
    diagnostics: Diagnostics


class Reason(Document):
    code: str
    """Such as `data_missing`, `awaiting_approval` or `no_worker`, or the code of what failed."""
    detail: str


class Fetch(Document):
    """How fetching the next year stands."""

    next_try_at: Timestamp | None
    """Null while data is staged."""
    attempts: int
    failure: Reason | None
    """That of the last attempt."""


class Schedule(Document):
    month: int
    day: int
    time: _Time
    first_year: int
    status: Literal["scheduled", "publishing", "overdue"]
    data_year: int
    """The year of data that is due next."""
    due_at: Timestamp
    staged: bool
    reason: Reason | None
    """Why it is overdue."""
    source: Source | None
    """This and `fetch` are shown only to its team's publishers, and only by the schedule's own route."""
    fetch: Fetch | None


class IndexSummary(VintageSummary):
    requires_approval: bool = False
    """Left out unless each vintage needs a second publisher."""
    schedule: Schedule | None = None
    """As it stands now. Left out if the index has no yearly date."""


class Index(Vintage, IndexSummary):
    """The latest vintage."""


class Staged(Document):
    revisions: Revisions
    shock_years: list[int]
    """Those that were named, or else the model's usual ones among the new years."""
    confirm: bool
    staged_by: str
    staged_at: Timestamp
    sha256: str
    """Of the data and the options. An approval names it."""
    awaiting_approval: bool
    """Whether it waits for a person: the index needs two publishers, or fetched data drew a warning."""
    approved_by: str | None
    preview: Vintage
    """What will be published."""


Action = Literal[
    "created",
    "forked",
    "published",
    "published_on_schedule",
    "staged",
    "unstaged",
    "schedule_set",
    "schedule_removed",
    "fetched",
    "approved",
    "approval_required",
    "statement",
]


class Change(Document):
    action: Action
    detail: str
    made_by: str
    """The name of the key."""
    made_at: Timestamp
