"""For each line of input, value some members in heavylight, pyliferisk or NumPy, and time it.

Each values them four times, as `kk.value` does: on the basis, and under three changes to mortality. All are
paid in advance. `forces` are `[basis, sex, age now, year]`, and `times` are `[year, payment]`.
"""

import json
import sys
import time

import numpy as np

INTEREST = 0.03
CASES = [(0, 1), (0, 0.8), (1, 1), (2, 1)]  # A basis, and a factor on every q.
# Members of like ages are taken together, few enough to stay in the processor's cache.
AT_ONCE = 4000
# It takes one member at a time, so these stand for the rest.
SAMPLE = 200


def survivals(book, forces, factor, year):
    """The chances that the members and their spouses survive that year, or a slice of years."""
    own = forces[book["sex"], book["age"], year] * book["multiplier"]
    spouses = forces[1 - book["sex"], book["spouse_age"], year]
    # A table's closing q of 1 is not stressed.
    return [np.where(each > 1e6, 0, 1 + factor * np.expm1(-each)) for each in (own, spouses)]


def years_of(book):
    return 121 - int(min(book["age"].min(), book["spouse_age"].min()))


def with_numpy(book, forces, factor, times):
    value, paid, alive, spouse = 0, book["amount"] / times.shape[1], 1, 1
    for year in range(years_of(book)):
        p, q = survivals(book, forces, factor, year)
        parts, discounts = times[year, 1:, None] - year, (1 + INTEREST) ** -times[year]
        both = [np.ones((times.shape[1], len(p))) for _ in range(2)]
        for each, start, chance in zip(both, (alive, spouse), (p, q), strict=True):
            each[1:] = np.exp(parts * np.log(chance)) if len(parts) else 1
            each *= start
        expected = discounts @ both[0] + book["reversion"] * (discounts @ (both[1] * (1 - both[0])))
        value += paid * np.where(year < book["guarantee"], discounts.sum(), expected)
        paid, alive, spouse = paid * (1 + book["escalation"]), alive * p, spouse * q
    return value


def with_heavylight(book, forces, factor, times):
    import heavylight

    frequency, when = times.shape[1], times.ravel()

    class Pension(heavylight.Model):
        def log_survivals(self, t):
            if t % frequency:
                return self.log_survivals(t - 1)
            return np.log(survivals(book, forces, factor, t // frequency))

        def alive(self, t):
            if t == 0:
                return np.ones((2, len(book["age"])))
            return self.alive(t - 1) * np.exp(self.log_survivals(t - 1) * (when[t] - when[t - 1]))

        def payment(self, t):
            if t == 0:
                return book["amount"] / frequency
            return self.payment(t - 1) if t % frequency else self.payment(t - 1) * (1 + book["escalation"])

        def present_value(self, t):
            member, spouse = self.alive(t)
            share = np.where(
                t // frequency < book["guarantee"], 1, member + book["reversion"] * spouse * (1 - member)
            )
            return self.payment(t) * share * (1 + INTEREST) ** -when[t]

    return sum(Pension(proj_len=years_of(book) * frequency).present_value.values)


def with_pyliferisk(book, forces, factor, times):
    """Yearly payments alone. It has no joint lives, so a couple gets a table of its own."""
    from pyliferisk import Actuarial, annuity

    def deferred(chances, rate, years):
        table = Actuarial(nt=[0, *(1000 * (1 - chances[: chances.argmin() + 1])).tolist()], i=rate)
        return annuity(table, 0, "w", 0) - (annuity(table, 0, years, 0) if years else 0)

    values = []
    for row in zip(*(each.tolist() for each in book.values()), strict=True):
        member = dict(zip(book, row, strict=True))
        own, spouse = survivals(member, forces, factor, slice(None))
        rate, years = (1 + INTEREST) / (1 + member["escalation"]) - 1, member["guarantee"]
        value = sum((1 + rate) ** -year for year in range(years)) + deferred(own, rate, years)
        if member["reversion"]:
            value += member["reversion"] * (
                deferred(spouse, rate, years) - deferred(own * spouse, rate, years)
            )
        values.append(member["amount"] * value)
    return values


def main(task, path):
    book = dict(np.load(path))
    forces, times, size = book.pop("forces"), book.pop("times"), len(book["age"])
    count, value = SAMPLE if task == "pyliferisk" else size, globals()[f"with_{task.lower()}"]
    for _ in sys.stdin:
        start, values = time.perf_counter(), np.empty((len(CASES), count))
        order = np.minimum(book["age"], book["spouse_age"])[:count].argsort()
        for rows in np.array_split(order, -(-count // AT_ONCE)):
            some = {name: column[rows] for name, column in book.items()}
            values[:, rows] = [value(some, forces[basis], factor, times) for basis, factor in CASES]
        seconds = (time.perf_counter() - start) * size / count
        print(
            json.dumps(
                {"seconds": seconds, "values": values[0].tolist(), "totals": values.sum(axis=1).tolist()}
            ),
            flush=True,
        )


if __name__ == "__main__":
    np.seterr(divide="ignore")
    main(*sys.argv[1:])
