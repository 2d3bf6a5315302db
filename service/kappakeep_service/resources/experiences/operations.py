"""Studying a book's experience, directly or as a job, and storing what it proposes."""

from functools import partial

import sqlalchemy as sa

import kappakeep as kk
from kappakeep.core.work import Work, to_watcher
from kappakeep.experience.options import ExperienceOptions
from kappakeep.experience.study import Experience, Study
from kappakeep_service.platform.admission import Cost
from kappakeep_service.platform.jobs import JobKind, Quick
from kappakeep_service.resources.bases import storage as basis_storage
from kappakeep_service.resources.bases.schemas import NewBasis
from kappakeep_service.resources.books import storage as book_storage
from kappakeep_service.resources.datasets import storage as dataset_storage
from kappakeep_service.resources.experiences import schemas

_A_MEMBER = Cost(1e-3, 5e-6)


def _prepare(connection: sa.Connection, request: schemas.NewExperience) -> Work[Experience]:
    book = book_storage.describe(connection, request.book_id)
    study = Study(
        book_storage.load(connection, book.id, only=None if request.group_by else book.fields),
        basis_storage.load(connection, request.basis_id),
        ExperienceOptions(**{name: getattr(request, name) for name in ExperienceOptions.model_fields}),
    )
    return Quick(partial(study.run, to_watcher), _A_MEMBER * study.book.size) if study.is_quick else study


def _finish(
    connection: sa.Connection, request: schemas.NewExperience, found: Experience
) -> schemas.Experience:
    book = book_storage.hold(connection, request.book_id)
    basis = basis_storage.BASES.hold(connection, request.basis_id)
    proposed = schemas.ProposedBasis.model_validate(
        basis_storage.definition_of(found.basis) | {"name": request.name or found.basis.name}
    )
    stored_basis = stored_data = None
    if request.store_basis:
        stored_basis = basis_storage.save(connection, NewBasis(**dict(proposed)), found.basis.cautions).id
    if request.store_dataset:
        stored_data = dataset_storage.save(connection, found.dataset, request.name).id
    document = schemas.Experience.of(
        found.options,
        found,
        book_id=book.id,
        basis_id=basis.id,
        inputs={"book": book, "basis": basis},
        engine_version=kk.__version__,
        proposed_basis=proposed,
        proposed_basis_id=stored_basis,
        dataset_id=stored_data,
    )
    # `of` writes out every field of a reference, and nearly all are null.
    return document.model_copy(update={"proposed_basis": proposed})


# A result can hold small groups, and an error can name a member.
EXPERIENCE = JobKind("experience", schemas.NewExperience, _prepare, _finish, is_private=lambda _: True)
