"""The answer scales that need no explaining, and the answers that lie on none."""

import re
import unicodedata
from functools import cache, lru_cache
from typing import NamedTuple


@lru_cache(maxsize=4096)
def answer_key(answer: str) -> str:
    """What is left when case, spacing and punctuation do not count. "A+", "<5" and "1-2" keep their signs."""
    text = unicodedata.normalize("NFKC", answer).casefold().strip().rstrip(".")
    return re.sub(r"[\s_,'\u2019\u200b]|(?<=[a-z]) *[-./] *(?=[a-z])", "", text)


class Ladder(NamedTuple):
    """Every step that scales of one kind may have, from low to high. A questionnaire uses some of them."""

    steps: dict[str, int]  # By key. Synonyms share a step.
    usual: frozenset[int]  # The commonest scale.
    mirrored: bool  # Whether the steps lie in pairs round 0, as those of agreement do.
    first_code: int = 1


# Steps are separated by commas and synonyms by bars. A star marks the steps of the commonest scale.
_ONE_WAY = (
    "*never, almost never|hardly ever|very rarely|very seldom, *rarely|seldom, occasionally|once in a while,"
    "*sometimes|some of the time, about half the time|half the time, fairly often|quite often,"
    "*often|frequently, usually|most of the time, very often|very frequently, almost always|nearly always,"
    "*always|all of the time|all the time",
    "*none of the time, *a little of the time, *some of the time, a good bit of the time, *most of the time,"
    "*all of the time",
    "*not at all, *several days, *more than half the days, *nearly every day",
    "never, less than monthly|less than once a month, monthly|once a month, weekly|once a week,"
    "several times a week|a few times a week, daily|every day|once a day|daily or almost daily,"
    "several times a day",
    "*not at all|none at all|very slightly or not at all, very little, *a little|a little bit|slightly|mildly,"
    "somewhat, *moderately|a moderate amount, *quite a bit|quite a lot, a lot|very|much,"
    "very much|a great deal|very much so, *extremely|completely|severely",
    "*none|absent, minimal|very mild, *mild, *moderate, *severe, very severe|extreme",
    "very poor|very bad|terrible, *poor|bad, below average, *fair|average|acceptable, above average, *good,"
    "*very good, *excellent",
    "very low, *low, *medium|moderate|average, *high, very high",
    "*not true, *somewhat true|sometimes true, *certainly true|very true|often true",
    "*no, *maybe, *yes",
    "*definitely not, *probably not, *might or might not|possibly|maybe, *probably yes|probably,"
    "*definitely yes|definitely",
)
_DEGREES = "*not at all {0}|not {0} at all, not {0}, not very {0}|not so {0}|not too {0}, *slightly {0}|a little {0},"
_DEGREES += (
    "somewhat {0}, *moderately {0}|fairly {0}, {0}|quite {0}, *very {0}, *extremely {0}|completely {0}"
)
_QUALITIES = (
    "important satisfied likely confident useful helpful concerned worried interested familiar difficult"
)
_POLES = (
    *("disagree/agree", "dissatisfied|unsatisfied/satisfied", "unlikely/likely", "unimportant/important"),
    *("inaccurate/accurate", "untrue|false/true", "unhappy/happy", "difficult/easy", "bad|poor/good"),
    *("uncomfortable/comfortable", "negative/positive", "oppose/support|favor|favour", "worse/better"),
)
_STRENGTHS = (
    "slightly|a little|mildly",
    "somewhat|fairly|rather|tend to",
    "moderately",
    "",
    "mostly|quite",
    "strongly|very|highly|much",
    "extremely|completely|totally|definitely|very strongly|entirely",
)
_NON_ANSWER = re.compile(
    r"(?:i)?(?:do(?:nt|not)know|(?:would|d)?(?:prefer|rather)not(?:to)?(?:say|answer|respond|disclose)"
    r"|do(?:nt|not)(?:wish|want)to(?:say|answer)|can(?:t|not)(?:say|choose)|(?:am|m)?(?:not|un)sure"
    r"|no(?:opinion|answer|response)|not(?:applicable|answered|asked)|does(?:nt|not)apply(?:tome)?|iap|refus(?:ed|al)"
    r"|declined?(?:to(?:say|answer|state))?|skipped|missing|dk|na)+|inapplicable|none|nan|"
)


def is_non_answer(answer: str) -> bool:
    """Whether it counts as missing: "Don't know" is no midpoint, and "Prefer not to say" no extreme."""
    return bool(_NON_ANSWER.fullmatch(answer_key(answer)))


def is_unsure(answer: str) -> bool:
    return answer_key(answer) in ("notsure", "unsure", "noopinion", "dontknow", "donotknow")


@cache
def ladders() -> tuple[Ladder, ...]:
    yes_or_no = Ladder({"no": 0, "n": 0, "yes": 1, "y": 1}, frozenset({0, 1}), False, first_code=0)
    one_way = (*_ONE_WAY, *map(_DEGREES.format, _QUALITIES.split()))
    return (yes_or_no, *map(_two_way, _POLES), *map(_one_way, one_way))


def _one_way(text: str) -> Ladder:
    steps = [step.strip() for step in text.split(",")]
    keys = {answer_key(word): k for k, step in enumerate(steps) for word in step.lstrip("*").split("|")}
    return Ladder(keys, frozenset(k for k, step in enumerate(steps) if step.startswith("*")), False)


def _two_way(poles: str) -> Ladder:
    low, high = (pole.split("|") for pole in poles.split("/"))
    middles = ["neutral", "neither", "undecided"]
    middles += [
        f"neither {a} {nor} {b}"
        for x in low
        for y in high
        for a, b in ((x, y), (y, x))
        for nor in ("nor", "or")
    ]
    steps = dict.fromkeys(map(answer_key, middles), 0)
    for sign, words in ((-1, low), (1, high)):
        for step, strengths in enumerate(_STRENGTHS, 1):
            for strength in strengths.replace(" ", "").split("|"):
                steps |= {key: sign * step for word in words for key in (strength + word, word + strength)}
    plain, strong = steps[high[0]], steps["very" + high[0]]
    return Ladder(steps, frozenset({-strong, -plain, 0, plain, strong}), True)
