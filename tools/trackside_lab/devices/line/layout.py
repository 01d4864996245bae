"""Where a line's equipment stands, and which block each signal guards."""

from dataclasses import dataclass
from itertools import accumulate

from trackside_lab.devices.line.keys import FORWARD


@dataclass(frozen=True)
class Post:
    """A pair of insulated joints with its equipment: a signal's, or a split installation's."""

    name: str
    place_m: float
    number: int  # of the signal, or of the block that it splits
    is_split: bool = False


@dataclass(frozen=True)
class LineLayout:
    """Signal n stands at the start of block n. Places are in metres from signal 1."""

    blocks_m: tuple[float, ...]
    split_blocks: tuple[int, ...] = ()
    single_track: bool = False  # then a signal guards the last block from its far end too

    @property
    def blocks(self) -> range:
        return range(1, len(self.blocks_m) + 1)

    @property
    def signals(self) -> range:
        return range(1, len(self.blocks_m) + 1 + self.single_track)

    @property
    def places_m(self) -> list[float]:
        """The place of each signal, and of the line's end."""
        return [0, *accumulate(self.blocks_m)]

    def posts(self) -> list[Post]:
        """In order along the line. A track circuit lies between each one and the next."""
        posts = []
        for number, place_m in enumerate(self.places_m, 1):
            posts.append(Post(str(number) if number in self.signals else "home", place_m, number))
            if number in self.split_blocks:
                middle_m = place_m + self.blocks_m[number - 1] / 2
                posts.append(Post(f"split{number}", middle_m, number, is_split=True))
        return posts

    def guarded(self, signal: int, direction: str) -> int | None:
        """The block in front of a signal. None for the last one, which is then the home signal."""
        block = signal if direction == FORWARD else signal - 1
        return block if block in self.blocks else None

    def behind(self, signal: int, direction: str) -> int:
        """The block that a signal's transmitter feeds, which may be the one before the line."""
        return signal - 1 if direction == FORWARD else signal

    def ahead(self, signal: int, direction: str) -> int:
        return signal + 1 if direction == FORWARD else signal - 1
