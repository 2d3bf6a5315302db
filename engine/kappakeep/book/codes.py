"""From a book's own codes for a sex, a timing or a reason for leaving, to ours."""

import json
from collections.abc import Mapping, Sequence

import numpy as np

from kappakeep.book.book import Texts
from kappakeep.book.faults import Faults
from kappakeep.book.texts import recoded, rows_with
from kappakeep.book.vocabulary import DEATH, LEAVING, SEXES, TIMINGS, plain
from kappakeep.core.arrays import Flags, listed, quoted
from kappakeep.core.notices import Notice, info, warning

_SEX_FIELDS = ("sex", "spouse_sex")


def in_our_words(texts: dict[str, Texts], left: Flags, faults: Faults) -> list[Notice]:
    """Replace the coded columns of `texts`. `left` marks the rows with an exit date."""
    notices = _sexes(texts, faults)
    if "timing" in texts:
        texts["timing"] = _translated("timing", texts["timing"], TIMINGS, "'arrears' or 'advance'", faults)
    if "exit_reason" in texts:
        texts["exit_reason"] = _reasons(texts["exit_reason"], left, faults)
    if left.any() and ("exit_reason" not in texts or "death" not in texts["exit_reason"].values):
        message = (
            "Some members have an exit_date, but none has the exit_reason 'death'. If a code stands for "
            'death, say which: codes={"exit_reason": {"D": "death"}}.'
        )
        notices.append(warning("no_deaths_in_book", message))
    return notices


def _translated(field: str, column: Texts, words: Mapping[str, str], wanted: str, faults: Faults) -> Texts:
    result = recoded(column, [words.get(plain(value), "") for value in column.values])
    faults.add(
        (column.codes >= 0) & (result.codes < 0),
        field,
        "unknown_code",
        lambda row: f"{field} should be {wanted}, not {quoted(column.at(row) or '')}",
    )
    return result


def _sexes(texts: dict[str, Texts], faults: Faults) -> list[Notice]:
    fields = [field for field in _SEX_FIELDS if field in texts]
    used = {value: plain(value) for field in fields for value in texts[field].values[:50]}
    codes = set(used.values())
    if doubt := _doubt_in(codes):
        example = json.dumps({"sex": dict(zip(doubt[1], ("male", "female"), strict=True))})
        for field in fields:
            cause = f"{doubt[0]}. Say what each means in codes, such as {example}"
            faults.ask(texts[field].codes >= 0, field, "ambiguous_sex", cause)
    # M is a man beside F, W or V, and a woman (mujer, mulher) beside H.
    words = SEXES | {"m": "female"} if "h" in codes else SEXES
    for field in fields:
        texts[field] = _translated(field, texts[field], words, "'male' or 'female'", faults)
    read = [
        f"{quoted(value)} is {words[code]}" for value, code in used.items() if words.get(code, code) != code
    ]
    return [info("sex_codes", f"Of the codes for sex, {listed(sorted(read))}.")] if read else []


def _doubt_in(codes: set[str]) -> tuple[str, Sequence[str]] | None:
    """What leaves the codes for sex open, and two of them for an example."""
    if codes and all(code.isdigit() or code in ("true", "false") for code in codes):
        example = sorted(codes)[:2] if len(codes) > 1 else "12"
        return f"sex is coded {listed(sorted(codes))}, and offices differ on which is which", example
    if {"h", "m"} <= codes and any(SEXES.get(code) == "female" and len(code) == 1 for code in codes):
        return "beside H and a code for women, M could be a man or a woman", "HM"
    return None


def _reasons(column: Texts, left: Flags, faults: Faults) -> Texts:
    result = recoded(column, ["death" if DEATH.fullmatch(plain(each)) else each for each in column.values])
    gone = rows_with(result, lambda reason: reason == "death" or LEAVING.fullmatch(plain(reason)))
    faults.add(
        gone & ~left & ~faults.spoilt("exit_date"),
        "exit_date",
        "missing",
        lambda row: f"exit_reason is {quoted(column.at(row) or '')}, so exit_date is required",
    )
    return Texts(np.where(left, result.codes, -1), result.values)
