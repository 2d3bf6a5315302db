"""What the words of a heading, a title or a name say about the numbers."""

import re
from functools import lru_cache
from typing import Literal

from kappakeep.files.tables.labels import SEX_WORDS
from kappakeep.files.tables.vocabulary import translated

Quantity = Literal["counts", "rates", "probabilities", "exposures", "population"]
ExposureKind = Literal["central", "initial", "january", "december"]
Role = Literal["age", "year", "cohort", "sex", "open"]

RATES = ("rates", "probabilities")
HMD_POPULATION = "population size (abridged|1 year)"
"""The words of the title of HMD's counts on 1 January."""

_RATE = "(mortality |death )?rates?"
_QUANTITIES: dict[Quantity, str] = {
    "probabilities": r"(death )?probabilit(y|ies)( of (death|dying))?|"
    rf"{_RATE} qx?(?! \d)|qx? {_RATE}|initial {_RATE}|qx",
    "rates": r"((death|mortality|crude|central) )rates?|^rates?( per|$)|mx|mxt|"
    r"deaths per(?= (10*|100+ 000|hundred|thousand|million|cent|mille|person|life|capita|head|unit)\b)",
    "counts": r"deaths?|died|dx|dxt",
    "exposures": r"exposures?|exposed|expo|etr|(person|life) years|years lived|ext",
    "population": r"populations?|pops?|lives",
}
_SYMBOLS: dict[str, Quantity] = {"d": "counts", "e": "exposures", "ex": "exposures", "q": "probabilities"}
_ROLES: dict[Role, str] = {
    "cohort": r"(birth )?cohort|generation|year birth|birth year|yob",
    "age": r"((one|five|ten|\d+) )?(years? )?ages?"
    r"( (years?|time|reached|during|the|end|on|31|december))*|x",
    "year": r"years?|yr|period|time( period)?|date",
    "sex": r"sex|gender",
    "open": r"open (interval|age)",
}
# Columns that are no labels, but say what a row's count covers.
_ASPECTS = {
    "age width": r"(age (group |grp |class )?)?(interval|width|span)( (width|length|size|years))?|age length",
    "age end": r"age (group |grp )?(to|end|upper|high|max|until)|(to|end|upper|max|last) age",
    "year width": r"(year|period|time) (interval|width|span|length)",
    "year end": r"(year|period) (to|end|until)|(to|end|last) year",
    "triangle": r"lexis( (triangle|shape|element|code))?|triangle",
    "day": r"(ref(erence)? )?day",
    "month": r"(ref(erence)? )?month( of (death|registration|occurrence))?( code)?",
    "part of year": r"(quarter|week)( of (death|registration|occurrence))?( (code|number))?",
}
_FILLER = (
    r"\b(single|of|at|in|code|groups?|grp|class(es)?|bands?|last|birthday|attained|completed|calendar|death|"
    r"registration|occurrence|ref|cd)\b"
)
_DERIVED = (
    r"percent|pct|share|ratio|change|expected|expectancy|fitted|excess|standard|standardi[sz]ed|adjusted|"
    r"lower|upper|ci|se|error|flag|cause|id|log|density|growth"
)
_EXPOSURE_KINDS: dict[ExposureKind, str] = {
    "central": r"central|mid ?year|mean|average|july?|june",
    "initial": r"initial (exposures?|exposed|etr|population|lives)|(exposures?|etr) initial",
    "january": r"0?1 (st )?(of )?jan(uary)?|jan(uary)? 0?1|(on|at) 0?1 0?1|"
    r"(start|beginning) of (the )?(year|period)|year start",
    "december": r"31 (st )?(of )?dec(ember)?|dec(ember)? 31|(on|at) 31 12|"
    r"end of (the )?(year|period)|year end",
}
_PEOPLE = "populations?|pops?|lives|residents|inhabitants|persons|people|in force"
_HINTS: dict[ExposureKind, str] = {
    "initial": "initial|ini",
    "january": rf"jan(uary)?|({_PEOPLE}) (at )?(start|boy|0?1 0?1)|(start|opening|beginning) ({_PEOPLE})",
    "december": rf"dec(ember)?|31 12|({_PEOPLE}) (at )?(end|eoy)|(end|closing) ({_PEOPLE})",
}
_TURN = f"({_EXPOSURE_KINDS['january']}|{_EXPOSURE_KINDS['december']})"
_HMD_TITLE = re.compile(
    r"(?P<territory>.*?)[,\s]+(?P<subject>(deaths|death rates|exposure to risk|population size|life tables) ?"
    r"\((period|cohort|abridged|1-year|lexis)[^)]*\)([, ]+(females|males|total)\b)?)",
    re.IGNORECASE,
)
# Split into letters, m(x), E&W and w/o would name a sex.
_SHORTHAND = (
    (re.compile(r"(?<![a-z])([delmq])(?:_x(?![a-z])|\(x(?:, ?t)?\))"), r"\1x"),
    (re.compile(r"(?<![a-z])e ?[&+] ?w(?![a-z])"), "ew"),
    (re.compile(r"\bw/(?=o\b| )"), "with"),
    (re.compile("%"), " percent "),
    (re.compile("‰"), " per mille "),
)
_NOT_IN_TITLES = ("f", "m", "w", "t", "man")
_STAMP = r"\b(modified|updated?|published|released|extracted|created|downloaded|accessed|exported)\b[^\n]*"
MATURITY = re.compile(
    r"((time|term|years?|months?) to )?(maturit(y|ies|é)|terms?|tenors?|durations?|(rest)?laufzeit|looptijd|"
    r"t|time|years?|months?)( (in )?(years?|yrs?|months?|jahren?|t|n))?"
)
"""The `words` that head a curve's terms."""


def words(text: str) -> str:
    """Lower-case words and numbers with single spaces, however the text joins them."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text).lower()
    for pattern, plain in _SHORTHAND:
        spaced = pattern.sub(plain, spaced)
    return " ".join(re.findall(r"[^\W\d_]+|\d+", spaced))


def says(text: str, pattern: str) -> bool:
    return bool(re.search(rf"\b({pattern})\b", words(text)))


def english(text: str) -> str:
    """`words`, with those of other languages in English."""
    return _english(text) if len(text) <= 400 else _english.__wrapped__(text)


@lru_cache(4096)
def _english(text: str) -> str:
    return words(translated(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text)))


def means(text: str, pattern: str) -> bool:
    """`says`, in any language of the vocabulary."""
    return bool(re.search(rf"\b({pattern})\b", english(text)))


def role_of(heading: str) -> Role | None:
    """Which label a column holds, if any."""
    # SDMX may write a column's code and then its name, as in `sex: Sex`.
    text = re.sub(r"^(\w+): ?[^\d:]+$", r"\1", heading[:80]) if ":" in heading else heading[:80]
    core = " ".join(re.sub(_FILLER, "", english(text)).split())
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, core)), None)


def aspect_of(heading: str) -> str | None:
    text = english(heading[:80])
    return next((aspect for aspect, pattern in _ASPECTS.items() if re.fullmatch(pattern, text)), None)


def quantity_in(text: str) -> Quantity | None:
    """The quantity that a text names, if it names just one."""
    rest = " ".join(word for word in english(text).split() if word not in SEX_WORDS)
    if rest in _SYMBOLS:
        return _SYMBOLS[rest]
    found = []
    for quantity, pattern in _QUANTITIES.items():
        rest, count = re.subn(rf"\b({pattern})\b", "", rest)
        found += [quantity] * bool(count)
    # "Population" also means the people studied, as in "mortality of the Swedish population".
    if "population" in found and ("mortality" in rest or ("counts" not in found and len(found) > 1)):
        found.remove("population")
    return found[0] if len(found) == 1 else None


def sex_in(text: str, heading: bool = False) -> str | None:
    """The sex that a text names, if it names just one. Only in a heading do `F` or `Total` count."""
    named = {
        SEX_WORDS.get(word) for word in english(text).split() if heading or word not in _NOT_IN_TITLES
    } - {None}
    if named == {"total"}:
        plainly = r"both sexes|all persons|(^|\d x \d )(total|persons)$"
        return "total" if heading or means(text, plainly) else None
    named.discard("total")
    return named.pop() if len(named) == 1 else None


def is_derived(heading: str) -> bool:
    """A column such as `% of deaths`, which mentions a quantity without holding it."""
    return means(heading, _DERIVED)


def exposure_kinds_in(text: str) -> list[ExposureKind]:
    """The kinds that fit a text. A hint, such as a month alone, may date the count or only the file."""
    plain = [kind for kind, pattern in _EXPOSURE_KINDS.items() if means(text, pattern)]
    hinted = [kind for kind, pattern in _HINTS.items() if means(text, pattern)]
    return plain or (["central", *hinted] if hinted else [])


def dates_a_count(line: str) -> bool:
    """Whether a line says that people are counted at the turn of the year, not that a study ends then."""
    if not means(line, _TURN) or means(line, rf"(to|until|through|ending|ended|data as (at|of)) {_TURN}"):
        return False
    rest = re.sub(rf"\b({_TURN}|\d+|st|as|at|on|of|the|each|year|reference|date|note)\b", "", english(line))
    return means(line, _PEOPLE) or not rest.strip()


def names_people(text: str) -> bool:
    return means(text, _PEOPLE)


def subject_of(title: str) -> str:
    """A title without its date stamps and, for HMD, without the territory (`…, Total Population`)."""
    if match := _HMD_TITLE.search(title[:300]):
        return match["subject"]
    lines = re.sub(_STAMP, "", title, flags=re.IGNORECASE).split("\n")
    return "\n".join(line for line in lines if not re.match(_STAMP, english(line)))


def territory_of(title: str) -> str | None:
    match = _HMD_TITLE.search(title[:300])
    return match["territory"] if match else None
