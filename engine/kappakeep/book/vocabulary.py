"""The words in which books are kept, as data. Each is written as `plain` gives it."""

import re
import unicodedata


def plain(text: str) -> str:
    """Lower-case words without accents, joined by `_`: `DateOfBirth` and `Date of birth` are the same."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|(?<=[a-z]{2})(?=[A-Z])", " ", text[:200])
    letters = unicodedata.normalize("NFKD", re.sub(r"['’]s\b", "", spaced.casefold()))
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return "_".join(re.findall(r"[^\W_]+", bare))


def _meanings(**words: str) -> dict[str, str]:
    return {word: meaning for meaning, text in words.items() for word in text.split()}


SEXES = _meanings(
    male="m male males man men masculine h homme hommes masculin hombre masculino varon maschio uomo homem "
    "mann mannlich maennlich herr mannelijk mand mies mezczyzna",
    female="f female females woman women feminine w v k femme femmes feminin mujer femenino femmina donna "
    "mulher feminino frau weiblich vrouw vrouwelijk kvinna kvinde kvinne nainen kobieta",
)
TIMINGS = _meanings(
    advance="advance in_advance due annuity_due vorschussig vorschuessig terme_a_echoir a_echoir "
    "prenumerando praenumerando anticipata prepagable",
    arrears="arrears in_arrears arrear in_arrear nachschussig nachschuessig terme_echu a_terme_echu echu "
    "postnumerando posticipata pospagable",
)
FREQUENCIES = {
    word: int(number[1:])
    for word, number in _meanings(
        _1="a y annual annually yearly jahrlich jaehrlich annuel annuelle jaarlijks anual annuale",
        _2="h half_yearly halfyearly semi_annual semi_annually semiannual semiannually six_monthly "
        "halbjahrlich semestriel semestrielle halfjaarlijks semestral semestrale",
        _4="q quarterly vierteljahrlich trimestriel trimestrielle per_kwartaal trimestral trimestrale",
        _12="m monthly monatlich mensuel mensuelle maandelijks mensual mensal mensile",
    ).items()
}

DEATH = re.compile(
    r"(member_)?(death|deaths|dead|died|deceased|dth|decd|tod|tot|todesfall|verstorben|gestorben|deces|decede|"
    r"decedee|overleden|overlijden|fallecido|fallecida|fallecimiento|muerte|deceduto|deceduta|decesso|morte|"
    r"obito|avliden|dod)(_(?!.*(spouse|partner|dependant|widow)).*)?"
)
LEAVING = re.compile(
    r"other|surrender(ed)?|lapsed?|withdrawn|withdrawal|transfer(red)?(_out)?|commut(ed|ation)|cancell?ed|"
    r"terminated|ceased|expired|expiry|matured|maturity|refund(ed)?|exit(ed)?|no_liability"
)
"""Reasons that say a member has left. Any other, such as `active`, says so only beside an exit date."""

BENEFITS = re.compile(
    r"(^|_)(escalat\w*|esc|index(ation|ed|ing|ierung)|increases?|cola|lpi|rpi|cpi|dynamik|revalu\w*|revalor\w*|"
    r"guarantee\w*|gtee|garantie\w*|certain|reversion\w*|contingent|joint|defer\w*|commence\w*|"
    r"(spouses?|dependants?|dependents?|partner|survivors?|widows?)(?!_(\w+_)?(name|surname|id|ref|title))|"
    r"multiplier|rating|loading|frequency|freq|timing|married|nra|npa|nrd|retirement|lump|overlap|"
    r"monthly|weekly|gmp|tranche_\d|pols_if\w*|(pension|amount|annuity|income|benefit)_?\d+)($|_)"
)
"""Headings that evidently describe a benefit or a life's mortality."""

NOT_MISSPELT = re.compile(
    r"county|court|team|mount|version|revision|e?valuation|edit_date|deferred|referral|spouse_name|exit_state|"
    r"(start|entry|exit)_rate"
)
"""Words in their own right, though close to the name of a field."""
