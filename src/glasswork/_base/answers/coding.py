"""Which number stands for which answer."""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from itertools import pairwise
from typing import TypeVar

from .vocabulary import Ladder, answer_key, is_non_answer, is_unsure, ladders

Coding = Mapping[str, float]  # By an answer's spelling or key. It is plain, so that a fit can save it.
Column = TypeVar("Column")

MOST_SPELLINGS = 60
_MOST_STEPS = 11
_BATTERY = 3  # So many columns with the same answers are the items of one scale.
_NUMBERED = (
    re.compile(
        r"[(\[]?(?P<number>[+-]?\d+)\s*(?:[=:.)\]_\u2013\u2014(-]+\s*|(?P<loose>\s+))(?P<words>[^\W\d].*?)\)?"
    ),
    re.compile(r"(?P<words>[^\W\d].*?)\s*[(\[=]\s*(?P<number>[+-]?\d+)[)\]]?(?P<loose>)"),
    re.compile(r"(?P<number>[+-]?\d+)(?:\.0)?(?P<words>)(?P<loose>)"),
)


def code_of(answer: str, coding: Coding) -> float | None:
    """NaN for "Don't know" and the like, and None for an answer that is not on the scale."""
    for spelling in (answer, answer_key(answer)):
        if spelling in coding:
            return coding[spelling]
    number, words = _split(answer)
    if is_non_answer(words) and (words or number is None):
        return math.nan
    if number is not None and coding and all(own_number(known) == code for known, code in coding.items()):
        return number
    return coding.get(answer_key(words))


def ordered_coding(levels: Iterable[str], keep_all: bool = False) -> Coding:
    """1, 2, ... in the given order. "Don't know" takes no place in it, unless `keep_all`."""
    places = {level: place for place, level in enumerate(levels)}
    # R orders a factor by the alphabet unless told otherwise, and nobody means that for a known scale.
    if not keep_all and list(places) == sorted(places, key=str.casefold) and (ladder := _ladder_of(places)):
        steps = [ladder.steps[key] for key in _keys(places, ladder)]
        if steps not in (sorted(steps), sorted(steps, reverse=True)):
            return _coding(ladder, _scale(ladder, steps))
    left_out = [] if keep_all else declined(places)
    kept = [level for level in places if level not in left_out]
    codes = {level: code for code, level in enumerate(kept, 1)}
    return {answer_key(level): code for level, code in codes.items()} | codes


def known_codings(answers: Mapping[Column, Collection[str]], rows: int) -> dict[Column, Coding]:
    """For the columns whose distinct `answers` lie on a common scale, or carry their own numbers."""
    if not (answers := {column: own for column, own in answers.items() if len(own) <= MOST_SPELLINGS}):
        return {}
    numbered = {column: numbers for column, own in answers.items() if (numbers := _numbers_in(own, rows))}
    worded = {column: own for column, own in answers.items() if column not in numbered}
    return _worded_codings(worded, rows) | labelled_codings(numbered)


def labelled_codings(labelled: Mapping[Column, Mapping[str, float]]) -> dict[Column, Coding]:
    """For the columns whose labelled numbers have an order, unlike 1 = North, 2 = South, 3 = East."""
    answers = {column: _without(codes, declined(codes)) for column, codes in labelled.items()}
    shared = Counter(pair for codes in answers.values() for pair in codes.items())
    codings: dict[Column, Coding] = {}
    for column, codes in answers.items():
        words = [_split(label)[1] for label in sorted(codes, key=codes.__getitem__)]
        if ladder := _ladder_of(words):
            steps = [ladder.steps[key] for key in _keys(words, ladder)]
            # Survey programs number the answers in the order in which they were typed.
            in_order = len({a < b for a, b in pairwise(steps) if a != b}) == 1
            codings[column] = codes if in_order else _coding(ladder, _scale(ladder, steps))
        elif (
            len(set(codes.values())) <= 2
            or "" in words
            or sum(shared[pair] >= _BATTERY for pair in codes.items()) > 1
        ):
            codings[column] = codes
    return codings


def declined(codes: Mapping[str, float]) -> list[str]:
    """The labels, such as "9 = Refused", that give no answer. "Not sure" in the very middle of a scale is one."""
    labels = [label for label in codes if _declines(label)]
    others = _without(codes, labels).values()
    middle = (min(others) + max(others)) / 2 if others else None
    return [label for label in labels if codes[label] != middle or not is_unsure(_split(label)[1])]


def own_number(answer: str) -> int | None:
    return _split(answer)[0]


def _without(codes: Mapping[str, float], labels: Collection[str]) -> dict[str, float]:
    return {label: code for label, code in codes.items() if label not in labels}


def _declines(label: str) -> bool:
    words = _split(label)[1]
    return answer_key(words) not in ("", "none") and is_non_answer(words)  # "None" is an amount.


def _split(answer: str) -> tuple[int | None, str]:
    """The number and the words of "1 = Never", "Never (1)" or "3"."""
    match = _numbered(answer)
    return (int(match["number"]), match["words"]) if match else (None, answer)


def _numbered(answer: str) -> re.Match[str] | None:
    text = " ".join(answer.split())
    return (
        next(filter(None, (pattern.fullmatch(text) for pattern in _NUMBERED)), None)
        if len(text) < 200
        else None
    )


def _numbers_in(answers: Collection[str], rows: int) -> dict[str, float]:
    """Each answer's own number. Nothing if they could be names, such as "2 years" or "3. Sleep"."""
    found = {answer: match for answer in answers if (match := _numbered(answer))}
    if not all(answer in found or is_non_answer(answer) for answer in answers):
        return {}
    for answer in declined({answer: int(match["number"]) for answer, match in found.items()}):
        del found[answer]
    pairs = {(int(match["number"]), answer_key(match["words"])) for match in found.values()}
    numbers, words = {number for number, _ in pairs}, [word for _, word in pairs if word]
    if not words or len(numbers) < max(2, len(pairs)) or len(set(words)) < len(words):
        return {}
    doubtful = any(match["loose"] for match in found.values()) or rows < 2 * len(numbers)
    if max(numbers) - min(numbers) >= _MOST_STEPS or (doubtful and not _ladder_of(words)):
        return {}
    return {answer: int(match["number"]) for answer, match in found.items()}


def _worded_codings(answers: Mapping[Column, Collection[str]], rows: int) -> dict[Column, Coding]:
    """Items share a scale, so an answer that nobody gave to one of them keeps its place there."""
    codings: dict[Column, Coding] = {}
    distinct = {frozenset(own) for own in answers.values()}
    fitting = {own: [ladder for ladder in ladders() if _steps(own, ladder)] for own in distinct}
    uses = Counter(id(ladder) for own in answers.values() for ladder in fitting[frozenset(own)])
    chosen = {own: max(found, key=lambda ladder: uses[id(ladder)]) for own, found in fitting.items() if found}
    for ladder in ladders():
        seen = {c: _steps(own, ladder) for c, own in answers.items() if chosen.get(frozenset(own)) is ladder}
        votes = Counter(_scale(ladder, steps) for steps in seen.values() if len(steps) > 1)
        if votes:
            settled = [scale for scale, count in votes.items() if count >= _BATTERY and count * rows >= 100]
            votes[ladder.usual] += _BATTERY
            scales = sorted(settled, key=len) + sorted(votes, key=lambda scale: (-votes[scale], len(scale)))
            made = [(scale, _coding(ladder, scale)) for scale in scales]
            for column, steps in seen.items():
                if coding := next((coding for scale, coding in made if steps <= scale), None):
                    codings[column] = coding
    return codings


def _keys(answers: Iterable[str], ladder: Ladder) -> list[str]:
    return [key for key in map(answer_key, answers) if key in ladder.steps or not is_non_answer(key)]


def _steps(answers: Collection[str], ladder: Ladder) -> set[int]:
    """Empty if an answer is not on the ladder, or if two on one step may have been meant to differ."""
    keys = set(_keys(answers, ladder))
    if not keys <= ladder.steps.keys():
        return set()
    steps = {ladder.steps[key] for key in keys}
    return steps if len(steps) == len(keys) or ladder.first_code == 0 else set()


def _ladder_of(answers: Collection[str]) -> Ladder | None:
    return next(
        (ladder for ladder in ladders() if "" not in answers and len(_steps(answers, ladder)) > 1), None
    )


def _scale(ladder: Ladder, steps: Collection[int]) -> frozenset[int]:
    """The steps that were seen, and those that must have been on offer beside them."""
    if ladder.mirrored:
        return frozenset({*steps, *(-step for step in steps)})
    return frozenset({*steps, *sorted(ladder.usual)[:1], *sorted(ladder.usual)[-1:]})


def _coding(ladder: Ladder, scale: frozenset[int]) -> Coding:
    codes = {step: code for code, step in enumerate(sorted(scale), ladder.first_code)}
    return {key: codes[step] for key, step in ladder.steps.items() if step in codes}
