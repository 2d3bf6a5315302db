"""A slow, plain valuation of one member, payment by payment, and random members to try it on.

It shares no code with the engine. `q(sex, state, age, year)` gives the rates, where a state is "pensioner",
"before_pension", "widowed" or the whole years since selection.
"""

import calendar
import math
import random
from datetime import date, timedelta

OTHER = {"male": "female", "female": "male"}


def add_months(day, months):
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))


def whole_years(since, day):
    years = day.year - since.year
    return years - (add_months(since, 12 * years) > day)


def years_between(since, day):
    years = whole_years(since, day)
    before, after = add_months(since, 12 * years), add_months(since, 12 * years + 12)
    return years + (day - before).days / (after - before).days


class Life:
    def __init__(self, q, born, multiplier, uniform=False, selected=None, deferred_until=None, state=None):
        vars(self).update(locals())

    def survives(self, first, last):
        """From one date to another, cut wherever the rate can change."""
        cuts = {first, last, self.deferred_until or first}
        for year in range(first.year, last.year + 1):
            anniversaries = (each for each in (self.born, self.selected) if each)
            cuts |= {date(year, 1, 1), *(add_months(each, 12 * (year - each.year)) for each in anniversaries)}
        cuts = sorted(each for each in cuts if first <= each <= last)
        return math.prod(map(self._within, cuts, cuts[1:]))

    def _within(self, first, last):
        if (age := whole_years(self.born, first)) >= 120:
            return 0.0
        state = self.state or "pensioner"
        if self.deferred_until and first < self.deferred_until:
            state = "before_pension"
        elif self.selected and first >= self.selected:
            state = whole_years(self.selected, first)
        p = (1 - self.q(state, age, first.year)) ** self.multiplier
        begins, ends = years_between(self.born, first) - age, years_between(self.born, last) - age
        return (1 - ends * (1 - p)) / (1 - begins * (1 - p)) if self.uniform else p ** (ends - begins)


def start_of(member, today):
    if "pension_age" in member:
        return add_months(member["date_of_birth"], round(12 * member["pension_age"]))
    return member.get("start_date", today)


def lives_of(member, q, today, uniform=False):
    """The member, their spouse, and the same spouse once widowed."""
    sex, born = member["sex"], member["date_of_birth"]
    selected, multiplier = (
        member.get("start_date", member.get("entry_date")),
        member.get("mortality_multiplier", 1),
    )
    own = Life(lambda *at: q(sex, *at), born, multiplier, uniform, selected, start_of(member, today))
    spouse = (
        lambda *at: q(member.get("spouse_sex", OTHER[sex]), *at),
        member.get("spouse_date_of_birth", born),
        member.get("spouse_mortality_multiplier", 1),
        uniform,
    )
    return own, Life(*spouse), Life(*spouse, state="widowed")


def payment_dates(member, today):
    """Each date from today on, the amount then due, and whether it is guaranteed.

    A deferral has amounts of 0.
    """
    start, step = start_of(member, today), 12 // member.get("frequency", 1)
    arrears = member.get("timing", "arrears") == "arrears"
    amount = member["amount"] * (1 + member.get("revaluation", 0)) ** max(years_between(today, start), 0)
    increases = max(whole_years(start, today), 0)
    for number in range(min(((today.year - start.year) * 12 - 12) // step, -1), 2400 // step):
        if (day := add_months(start, (number + arrears) * step)) < today:
            continue
        year = number * step // 12
        if year >= member.get("term", 200):
            return
        due = number >= 0 and (day > today or not arrears)
        payment = amount * (1 + member.get("escalation", 0)) ** (year - increases) * step / 12
        yield day, payment * due, due and year < member.get("guarantee", 0)


def plain_value(member, q, today, discount, uniform=False):
    own, spouse, widowed = lives_of(member, q, today, uniform)
    share = member.get("reversion", 0)
    at_start = own.survives(today, max(start_of(member, today), today))
    alive, married, widow, last, value = (
        1.0,
        member.get("proportion_married", 1) * bool(share),
        0.0,
        today,
        0.0,
    )
    for day, payment, guaranteed in payment_dates(member, today):
        before, alive = alive, alive and alive * own.survives(last, day)
        married = married and married * spouse.survives(last, day)
        widow = (widow and widow * widowed.survives(last, day)) + married * (before - alive)
        value += (
            payment
            * discount(years_between(today, day))
            * (at_start if guaranteed else alive + share * widow)
        )
        last = day
        if not (alive or married or widow or guaranteed):
            break
    return value * member.get("count", 1)


def random_members(count, today, seed):
    """Every feature turns up, and the awkward dates far more often than in life."""
    draw = random.Random(seed)

    def day(least, most):
        found = today - timedelta(draw.randint(int(least * 365.25), int(most * 365.25)))
        month_end = date(found.year, found.month, calendar.monthrange(found.year, found.month)[1])
        awkward = [month_end, date(found.year - found.year % 4, 2, 29), date(found.year, 1, 1)]
        return draw.choice([found, found, found, add_months(today, 12 * (found.year - today.year)), *awkward])

    def member(number):
        deferred = draw.random() < 0.35
        found = {
            "id": f"M{number}",
            "sex": draw.choice(["male", "female"]),
            "date_of_birth": day(40, 59) if deferred else day(66, 103),
            "amount": round(draw.lognormvariate(8.5, 0.8), 2),
            "frequency": draw.choice([1, 2, 4, 12, 12]),
            "timing": draw.choice(["advance", "arrears"]),
        }
        starts = [{"pension_age": draw.choice([64, 65, 66.5])}, {"start_date": day(-15, -4)}]
        found |= draw.choice(
            starts if deferred else [{}, {"start_date": day(1, 12)}, {"entry_date": day(1, 3)}]
        )
        extras = {
            "escalation": draw.uniform(0, 0.05),
            "revaluation": draw.uniform(0, 0.05),
            "guarantee": draw.choice([5, 10]),
            "term": draw.choice([10, 25, 40, 60]),
            "mortality_multiplier": draw.uniform(0.5, 2),
            "count": draw.choice([1, 3, 0.5]),
        }
        if draw.random() < 0.6:
            age = years_between(found["date_of_birth"], today)
            found |= {
                "reversion": draw.choice([0.5, 2 / 3, 1]),
                "spouse_date_of_birth": day(age - 9, age + 4),
            }
            extras |= {
                "proportion_married": draw.uniform(0.5, 0.9),
                "spouse_mortality_multiplier": draw.uniform(0.7, 1.5),
                "spouse_sex": found["sex"],
            }
        return found | {name: value for name, value in extras.items() if draw.random() < 0.45}

    return [member(number) for number in range(count)]
