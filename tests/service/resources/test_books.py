"""Books over HTTP: what is stored, who may see it, and what erasure leaves."""

import numpy as np
import pytest

import kappakeep as kk
from kappakeep_service.resources.books import storage
from tests.service.support import bits

MEMBERS = [
    {"id": "Zoë", "date_of_birth": "1950-03-12", "sex": "female", "amount": 0.1 + 0.2, "region": "North"},
    {"id": "B", "age": 70.4, "amount": 1000.0, "count": 3.0},
    {"id": "C", "age": 81.0, "sex": "male", "amount": 5000.0, "region": "South"},
    {"age": 60.0, "sex": "female", "amount": 1.0, "region": "North"},
]


def cells(book):
    texts = {
        name: [each.at(row) for row in range(book.size)] for name, each in (book.texts | book.labels).items()
    }
    return texts | {name: bits(values) for name, values in book.numbers.items()}


@pytest.mark.parametrize("rows", [slice(None), slice(1, 2), slice(2, 9), slice(7, 9)])
def test_any_run_of_rows_comes_back_bit_for_bit(api, rows):
    book = api.post("/v1/books", {"name": "Scheme", "members": MEMBERS, "as_of": "2025-12-31"}, 201)
    assert (book["count"], book["total_amount"], book["labels"]) == (4, pytest.approx(8001.3), ["region"])
    with api.client.app.state.database.begin() as connection:
        loaded = storage.load(connection, book["id"], rows=rows)
        assert list(storage.load(connection, book["id"], only=["age"]).numbers) == ["age"]
    own = kk.create_book(MEMBERS, as_of="2025-12-31")
    expected = {name: each[rows] for name, each in cells(own).items() if isinstance(each, list)}
    assert cells(loaded) == expected | {
        name: bits(np.array(each)[rows]) for name, each in own.numbers.items()
    }
    assert (loaded.name, loaded.as_of, loaded.notices) == ("Scheme", own.as_of, own.notices)
