"""Talks to the operator on stderr, which leaves stdout to the protocol."""

import re
import sys
from collections.abc import Sequence

from trackside_lab.verify.acceptance.protocol import NotMeasuredError

_SKIP = ("s", "skip", "ы")  # the last is the same key on a Russian layout
_NUMBER = re.compile(r"[0-9]+[.,]?[0-9]*|[.,][0-9]+")


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def confirm(instruction: str) -> None:
    while _ask(f"{instruction} [Enter, or s to skip]"):
        say("Press Enter alone when it is done.")


def read_number(what: str, unit: str, low: float, high: float) -> float:
    """`low` and `high` catch a slip of the hand or the wrong unit; they are no verdict."""
    while True:
        answer = _ask(f"{what}, in {unit} [s to skip]:")
        if _NUMBER.fullmatch(answer) and low <= (number := float(answer.replace(",", "."))) <= high:
            return number
        say(f"{answer!r} is not a number from {low:g} to {high:g}.")


def read_word(what: str, words: Sequence[str]) -> str:
    known = {word.lower(): word for word in words}
    while (answer := _ask(f"{what}? [{', '.join(words)}, or s to skip]")).lower() not in known:
        say(f"{answer!r} is none of those.")
    return known[answer.lower()]


def _ask(prompt: str) -> str:
    print(prompt, end=" ", file=sys.stderr, flush=True)
    try:
        line = sys.stdin.readline()
    except UnicodeDecodeError:
        return "?"
    except OSError as error:  # the terminal has gone
        raise EOFError from error
    if not line:
        raise EOFError
    if line.strip().lower() in _SKIP:
        raise NotMeasuredError("skipped by the operator")
    return line.strip()
