"""Jobs as responses show them."""

from typing import Any, Literal
from uuid import UUID

from kappakeep_service.platform.documents import Document, Timestamp
from kappakeep_service.platform.web.problems import Problem

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]


class JobSummary(Document):
    id: UUID
    kind: str
    status: Status
    progress: float
    """The share done, from 0 to 1."""
    error: Problem | None
    """Why it failed: what the route would have answered."""
    created_by: str
    team: str
    created_at: Timestamp
    started_at: Timestamp | None
    finished_at: Timestamp | None


class Job(JobSummary):
    result: dict[str, Any] | None
    """Once it has succeeded: what the route would have answered."""
