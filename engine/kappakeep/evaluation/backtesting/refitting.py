"""One model's fits at successive origins. This is the only way by which data reaches a forecast."""

from collections.abc import Sequence

from kappakeep.core.work import Progress
from kappakeep.data.dataset import Dataset, in_years
from kappakeep.data.surface import Range
from kappakeep.evaluation.backtesting.options import BacktestOptions
from kappakeep.index.appending import append
from kappakeep.index.vintage import Vintage, create_index
from kappakeep.models.base import Fit, Kept, Model


def groups(model: Model, data: Dataset, scored: Sequence[str]) -> list[Sequence[str]]:
    """The populations that are fitted together: all for a joint model, and otherwise each alone."""
    return [list(data.populations)] if model.joint else [[name] for name in scored]


class Refitter:
    """With `keep` it holds an index from one origin to the next, so origins must come in order.

    An origin that fails leaves the index as it was, and the next one appends its years too. Without `keep`,
    a sequential model goes on from its last fit, which only saves time.
    """

    def __init__(
        self, model: Model, data: Dataset, populations: Sequence[str], options: BacktestOptions
    ) -> None:
        self.populations = populations
        self._model, self._data, self._options = model, data, options
        self._vintage: Vintage | None = None
        self._last: Kept | None = None

    def fit(self, years: Range, progress: Progress) -> Fit:
        known = in_years(self._data, years, self.populations)
        shocks = self._options.shocks_in(years, self._model)
        if self._options.keep is None and self._model.sequential:
            self._last = Kept(self._model.estimate(known, shocks, self._last), ())
            return self._last.fit
        if self._options.keep is None:
            work = self._model.long_work(known, shocks)
            return self._model.estimate(known, shocks) if work is None else work.run(progress)
        if self._vintage is None:
            self._vintage = create_index(
                known, self._model, self._options.keep, shocks, self._options.window_years
            )
        else:
            # Nothing is published, so an implausible year needs no one's confirmation.
            self._vintage = append(self._vintage, known, shock_years=shocks, confirm=True)
        return self._vintage.fit
