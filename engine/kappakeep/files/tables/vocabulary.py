"""Puts the words of other languages into English, by the lists in `vocabulary.toml`."""

import re
import tomllib
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib.resources import files
from typing import Any

_Phrases = dict[tuple[str, ...], str]

# U+FFFD is what is left of an accented letter in a file that was once opened in the wrong encoding.
_WORD = re.compile(r"((?:[^\W\d_]|\ufffd)+|\d+)")
_BARE = str.maketrans({"ø": "o", "æ": "ae", "ð": "d", "þ": "th"})
_SPELT_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "å": "aa", "ø": "oe"})
_ENGLISH = {("man",)}


def translated(text: str, ages: bool = False) -> str:
    """In lower case, with all that is not a listed phrase as it was. `ages` is for an age's label."""
    phrases, longest = _phrases(ages)
    parts = _WORD.split(_repaired(text).casefold())
    found, result, at = parts[1::2], [parts[0]], 0
    while at < len(found):
        english, length = found[at], 1
        for count in range(min(longest.get(english, 0), len(found) - at), 0, -1):
            if phrase := phrases.get(tuple(found[at : at + count])):
                english, length = phrase, count
                break
        at += length
        result += english, parts[2 * at]
    return "".join(result)


def sexes_by_letter(letters: set[str], headings: Iterable[str]) -> list[dict[str, str]]:
    """What some initials mean in the languages that the headings may be in: M is a man, or else `mujer`."""
    given = {tuple(_WORD.findall(heading[:80].casefold())) for heading in headings} - {("age",)}
    lettered = [each for each in _languages().values() if letters <= each.get("letters", {}).keys()]
    own = [
        language
        for language in lettered
        if any(given & _spellings(name) for key in ("sex", "age") for name in _listed(language.get(key, "")))
    ]
    return [language["letters"] for language in own or lettered]


@cache
def _languages() -> dict[str, Any]:
    return tomllib.loads((files(__package__) / "vocabulary.toml").read_text(encoding="utf-8"))


def entries(ages: bool) -> Iterator[tuple[tuple[str, ...], str]]:
    """Each spelling of each phrase, with its English."""
    for language in _languages().values():
        for english, phrases in (language.get("ages", {}) if ages else language).items():
            for phrase in _listed(phrases) if isinstance(phrases, str) else ():
                yield from ((spelling, english) for spelling in _spellings(phrase))


@cache
def _phrases(ages: bool) -> tuple[_Phrases, dict[str, int]]:
    """The phrases, and the length of the longest that starts with each word."""
    phrases = dict(entries(False)) | (dict(entries(True)) if ages else {})
    return phrases, {phrase[0]: len(phrase) for phrase in sorted(phrases, key=len)}


def _listed(phrases: str) -> list[str]:
    return phrases.casefold().split(", ") if phrases else []


def _spellings(phrase: str) -> set[tuple[str, ...]]:
    forms = phrase, _bare(phrase), _bare(phrase.translate(_SPELT_OUT)), re.sub(r"[^ -~]", "\ufffd", phrase)
    return {tuple(_WORD.findall(form)) for form in forms if form != "\ufffd"} - _ENGLISH


def _bare(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.translate(_BARE))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _repaired(text: str) -> str:
    """UTF-8 that was taken for Windows-1252 has `Ã¤` for `ä`."""
    if text.isascii():
        return text
    if "Ã" in text:
        with suppress(UnicodeError):
            text = text.encode("cp1252").decode()
    return unicodedata.normalize("NFC", text)
