"""A bar for work that turns out to be long, where a person is there to see it."""

import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from time import monotonic
from typing import Any, TextIO

from kappakeep.core.work import Progress, unwatched

_QUIET_SECONDS = 1.0
_FORMAT = "{desc} {percentage:3.0f}% |{bar:30}| {remaining} left"


def _screen() -> TextIO | None:
    """A notebook's output or a terminal. Bars from several threads would overwrite each other."""
    if threading.current_thread() is not threading.main_thread():
        return None
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    if hasattr(shell, "kernel"):
        return sys.stdout
    return sys.stderr if all(each and each.isatty() for each in (sys.stdout, sys.stderr)) else None


@contextmanager
def progress_bar(name: str) -> Iterator[Progress]:
    """It appears after a second, and is rubbed out at the end."""
    if (screen := _screen()) is None:
        yield unwatched
        return
    start, bar = monotonic(), None
    with ExitStack() as stack:

        def show(done: float) -> None:
            nonlocal bar
            if bar is None and monotonic() - start >= _QUIET_SECONDS:
                bar = stack.enter_context(_bar(name, done, screen))
            if bar is not None:
                bar.update(max(min(done, 1) - bar.n, 0))

        yield show


def _bar(name: str, done: float, screen: TextIO) -> Any:
    from tqdm import tqdm

    # A terminal that reports no size, as in a container, would otherwise get no bar.
    look: dict[str, Any] = {"bar_format": _FORMAT, "ncols": 79, "nrows": 24, "leave": False}
    return tqdm(desc=name, total=1, initial=min(done, 1), file=screen, miniters=0, **look)
