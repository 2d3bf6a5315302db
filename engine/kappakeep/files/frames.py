"""Importing this lets the lower layers hand their DataFrames to the readers."""

from kappakeep.core.frames import READERS
from kappakeep.files.annuitants import read_annuitants
from kappakeep.files.assumptions.curve_reader import read_curve
from kappakeep.files.assumptions.table_reader import read_table
from kappakeep.files.books.reader import read_book
from kappakeep.files.datasets.reader import read
from kappakeep.files.matrices import aligned

READERS["dataset"] = read
READERS["table"] = read_table
READERS["curve"] = read_curve
READERS["book"] = read_book
READERS["annuitants"] = read_annuitants
READERS["matrices"] = aligned
