"""Each result's DataFrames, text, HTML and pictures. Importing this gives every result its view.

pandas and matplotlib take a second to import, so only the functions that need them do.
"""

from kappakeep.display import assumptions, books, capital, data, fits, forecasts, judging, lives, valuations

__all__ = ["assumptions", "books", "capital", "data", "fits", "forecasts", "judging", "lives", "valuations"]
