"""A breadth-first search, so the first violation that it finds has the shortest path."""

import pickle
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from hashlib import blake2b
from itertools import groupby


class ViolationError(Exception):
    """An invariant does not hold."""


class Model(ABC):
    """Real firmware objects, and a stand-in for what surrounds them.

    A model is copied by pickling, and two models are the same state if their pickles are. So it
    must forget whatever cannot matter any more, and cap its counters.
    """

    @abstractmethod
    def moves(self) -> Iterable[str]:
        """Name everything that can happen next."""

    @abstractmethod
    def make(self, move: str) -> None:
        """Let one of the moves happen. Raise ViolationError if that breaks an invariant."""


@dataclass(frozen=True)
class Exploration:
    states: int
    depth: int  # the moves needed to reach the farthest state
    violation: str = ""
    path: tuple[str, ...] = ()  # the moves that lead to it

    def story(self) -> list[str]:
        """The path, with repeated moves counted."""
        runs = [(move, len(list(run))) for move, run in groupby(self.path)]
        return [move if count == 1 else f"{move} (x{count})" for move, count in runs]


Trail = tuple["Trail", str] | None


def explore(start: Model) -> Exploration:
    """Try every move in every state, until there is no new state or an invariant breaks."""
    first = pickle.dumps(start)
    seen = {_digest(first)}
    frontier: list[tuple[bytes, Trail]] = [(first, None)]
    depth = -1
    while frontier:
        depth += 1
        reached = []
        for state, trail in frontier:
            for move in list(pickle.loads(state).moves()):
                model = pickle.loads(state)
                try:
                    model.make(move)
                except ViolationError as error:
                    return Exploration(len(seen), depth + 1, str(error), _path((trail, move)))
                after = pickle.dumps(model)
                if (digest := _digest(after)) not in seen:
                    seen.add(digest)
                    reached.append((after, (trail, move)))
        frontier = list(reached)
    return Exploration(len(seen), depth)


def _digest(state: bytes) -> bytes:
    return blake2b(state, digest_size=16).digest()


def _path(trail: Trail) -> tuple[str, ...]:
    moves = []
    while trail:
        trail, move = trail
        moves.append(move)
    return tuple(reversed(moves))
