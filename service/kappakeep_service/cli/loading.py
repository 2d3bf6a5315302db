"""Loading what a long-running process keeps for life."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def loading() -> Iterator[None]:
    """Keep the garbage collector off the libraries and schemas that the block loads.

    It would otherwise search them all several times at the start, and again in the middle of some requests.
    """
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
