"""A year of pooled payments, on every path."""

from kappakeep.core.arrays import Floats, Ints
from kappakeep.valuation.compiled.jit import compiled, leaf


@compiled
def add_year(
    pairs: Ints, due: Floats, discounts: Floats, alive: Floats, monthly: Floats, cash: Floats, values: Floats
) -> None:
    """Add what is `due[pair, date]` while both live, and its value. Then move `alive[life, path]` on a year.

    If z is the chance that both survive a month, they expect a polynomial in z. The forward rate is constant
    within a year, so its value is the same polynomial in zv.
    """
    first, v = discounts[0], discounts[1] / discounts[0]
    for pair in range(len(pairs)):
        one, other = pairs[pair, 0], pairs[pair, 1]
        # Whatever the frequency, every other date has the amount of one of these.
        amounts = due[pair, 0], due[pair, 1], due[pair, 3], due[pair, 6], due[pair, 12]
        if amounts == (0.0, 0.0, 0.0, 0.0, 0.0):
            continue
        start, month, quarter, half, end = amounts
        worth = first * start, first * month, first * quarter, first * half, first * end
        for path in range(len(values)):
            both, z = alive[one, path] * alive[other, path], monthly[one, path] * monthly[other, path]
            square = z * z
            cube = square * z
            cash[path] += both * _polynomial(amounts, z + square, cube)
            values[path] += both * _polynomial(worth, v * z + v * v * square, v**3 * cube)
    for life in range(len(alive)):
        for path in range(len(values)):
            alive[life, path] *= (monthly[life, path] ** 3) ** 4


@leaf
def _polynomial(amounts: tuple[float, ...], within: float, y: float) -> float:
    """A quarter at a time: y is z³, and `within` is z + z², for the two months' ends inside a quarter."""
    start, month, quarter, half, end = amounts
    odd = quarter + month * within
    return start + month * within + y * (odd + y * (half + month * within + y * (odd + y * end)))
