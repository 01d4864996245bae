"""A line: a ПДК and a transmitter at each signal, joined only by the rails and the relays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from trackside.codes import KPT5, KPT7
from trackside.devices.pdk import terminals as t
from trackside_lab.config.code_names import CODE_LATIN
from trackside_lab.config.profiles import REFERENCE_BOARD, Profile, load_profile
from trackside_lab.devices.coder.reader import NO_CODE
from trackside_lab.devices.line.circuits import CircuitRails
from trackside_lab.devices.line.keys import DIRECTIONS, FORWARD, LineSetup
from trackside_lab.devices.line.layout import LineLayout, Post
from trackside_lab.devices.line.rails import Rails
from trackside_lab.devices.line.transmitter import Transmitter
from trackside_lab.devices.pdk.installation import (
    ASPECTS,
    NOMINAL_SUPPLY_V,
    PdkInstallation,
    usual_jumpers,
)
from trackside_lab.recordings.recording import Volts
from trackside_lab.sim.channel import SimChannel
from trackside_lab.sim.installation import Installation, Part, Value
from trackside_lab.sim.trace import Settings
from trackside_lab.sim.tracer import TICKS_PER_S

# While the direction changes, the signals are held red and nothing is sent. That outlasts relay
# Ж1, which would otherwise show the old direction's permission to the new one's trains.
CHANGEOVER_S = 1.5
SHOWN_OUTPUTS = ("Y", "G", "Int")

_AT = {signal: index for index, signal in enumerate(PdkInstallation.signals)}
_FRONT_CONTACTS = _AT["PrFr"], _AT["ScFr"]
_SEEDS_EACH = 128


@dataclass
class _Equipment:
    post: Post
    receiver: PdkInstallation | None
    transmitter: Transmitter | None
    values: tuple[Value, ...] = ()  # the receiver's


def _equip(post: Post, setup: LineSetup, profile: Profile, coder: Profile) -> _Equipment:
    """Transmitter types alternate along the line.

    A ПДК is jumpered with the type at its own signal, and so expects the other one.
    """
    seed = _SEEDS_EACH * setup.seed + 2 * post.number + post.is_split
    own_kpt = (KPT5, KPT7)[(setup.expect + post.number) % 2]
    jumpers = usual_jumpers(setup.carrier_hz, own_kpt) & ~(t.M_PR | t.M_SC)
    receiver = None
    if post.name != "home":
        inputs = jumpers | t.BLK * post.is_split
        receiver = PdkInstallation(profile, setup.model, inputs, seed, setup.tuning)
        if setup.tolerances:
            receiver.draw_tolerances(seed)
    transmitter = None if post.is_split else Transmitter(coder, own_kpt, seed)
    return _Equipment(post, receiver, transmitter, receiver.at_rest() if receiver else ())


class LineInstallation(Installation):
    lanes = ()  # it takes no volts from outside: what it hears depends on what it sends

    def __init__(self, setup: LineSetup, profile: Profile) -> None:
        self.layout = LineLayout(setup.blocks_m, setup.split_blocks, setup.single_track)
        coder = load_profile(REFERENCE_BOARD, "coder")
        self._equipment = [_equip(post, setup, profile, coder) for post in self.layout.posts()]
        self._receivers = {e.post.name: e.receiver for e in self._equipment if e.receiver}
        channels: dict[str, SimChannel] = {}
        for each in self._equipment:
            own = each.receiver.channels if each.receiver else {}
            own = own | ({"coder": each.transmitter.channel} if each.transmitter else {})
            channels |= {f"{each.post.name}.{name}": channel for name, channel in own.items()}
        super().__init__(profile, channels, NOMINAL_SUPPLY_V)
        self.name = "line"
        rails = self.layout, setup.carrier_hz, self.analogue.rate_hz, setup.seed
        self.rails = CircuitRails(*rails, setup.track) if setup.track else Rails(*rails)
        self.home = setup.home
        self._ticks = self._changeover_ticks = 0
        self._heard_v = np.zeros((0, len(self._equipment)))
        self._values_of: list[object] = []  # what _values was worked out from
        self._values: tuple[Value, ...] = ()
        shown = self._shown()
        self.signals = tuple(shown)
        words = {"aspect": ASPECTS, "home": ASPECTS, "direction": DIRECTIONS}
        words["code"] = (*CODE_LATIN.values(), NO_CODE)
        self.words = {name: words[kind] for name in shown if (kind := name.split("_")[0]) in words}

    def at_rest(self) -> tuple[Value, ...]:
        return tuple(self._shown().values())

    def turn(self, direction: str) -> None:
        """Move every ПДК to its other input, and every transmitter to its other side."""
        self.rails.direction = direction
        self._changeover_ticks = round(CHANGEOVER_S * TICKS_PER_S)
        selected = t.DIR1 if direction == FORWARD else t.DIR2
        for receiver in self._receivers.values():
            for channel in receiver.channels.values():
                channel.board.inputs = channel.board.inputs & ~(t.DIR1 | t.DIR2) | selected

    @property
    def is_turning(self) -> bool:
        return self._changeover_ticks > 0

    def changed(self) -> None:
        """Call this after a step has changed the rails or the home signal."""
        self.rails.connect()
        self._values_of = []

    def feed(self, volts: Volts) -> None:
        pass

    def tick(self) -> tuple[Value, ...]:
        rails = self.rails
        lane = DIRECTIONS.index(rails.direction)
        contacts = [
            each.transmitter.tick()
            if each.transmitter
            else (int(each.values[_FRONT_CONTACTS[lane]]), 0)
            for each in self._equipment
        ]
        has_moved = rails.move_trains((self._ticks + 0.5) / TICKS_PER_S)
        self._heard_v = rails.volts(self._ticks, contacts)
        heard = self.analogue.counts(self._heard_v)
        counts = np.full((len(heard), len(t.LANES)), float(self.profile.front_end.zero_count))
        self._ticks += 1
        self._changeover_ticks = max(0, self._changeover_ticks - 1)
        state: list[object] = [not self._changeover_ticks]
        for at, each in enumerate(self._equipment):
            if each.receiver:
                counts[:, lane] = heard[:, at]
                each.receiver.feed_counts(counts)
                each.values = each.receiver.tick()
            state += each.values, each.transmitter and each.transmitter.code
        if has_moved or state != self._values_of:
            self._values_of = state
            self._choose_codes()
            self._values = tuple(self._shown().values())
        return self._values

    def _aspect(self, each: _Equipment) -> Value:
        return "red" if self._changeover_ticks or not each.values else each.values[_AT["aspect"]]

    def _choose_codes(self) -> None:
        for each in self._equipment:
            if each.transmitter:
                is_home = self.layout.guarded(each.post.number, self.rails.direction) is None
                aspect = self.home if is_home else self._aspect(each)
                each.transmitter.follow(aspect, not self._changeover_ticks)

    def _shown(self) -> dict[str, Value]:
        layout, rails = self.layout, self.rails
        shown: dict[str, Value] = {"home": self.home, "direction": rails.direction}
        codes = dict.fromkeys(range(len(layout.signals) + 1), NO_CODE)
        for each in self._equipment:
            name, number, values = each.post.name, each.post.number, each.values
            if each.transmitter:
                codes[layout.behind(number, rails.direction)] = each.transmitter.code
            if each.receiver:
                shown[f"dk_{name}"] = values[_AT["DkMain"]] and values[_AT["DkStandby"]]
            if each.receiver and each.transmitter:
                shown[f"aspect_{name}"] = self._aspect(each)
                shown |= {f"{output}_{name}": values[_AT[output]] for output in SHOWN_OUTPUTS}
                shown[f"joint_broken_{name}"] = int(number in rails.leaks_v)
        for block in layout.blocks:
            shown[f"occupied_{block}"] = int(block in rails.occupied)
            shown[f"rail_broken_{block}"] = int(block in rails.broken_rails)
        return shown | {f"code_{block}": code for block, code in codes.items()}

    def set_power(self, on: bool) -> None:
        for each in self._equipment:
            if each.receiver:
                each.receiver.set_power(on)
            if each.transmitter:
                each.transmitter.set_power(on)

    def settings(self) -> Settings:
        return super().settings() | {"layout": vars(self.layout)}

    def readings(self) -> Sequence[int]:
        return [value for receiver in self._receivers.values() for value in receiver.readings()]

    def reports(self, channel: str) -> bool:
        post, _, role = channel.partition(".")
        return role == "coder" or self._receivers[post].reports(role)

    def parts(self) -> dict[str, Part]:
        is_selected = [direction == self.rails.direction for direction in DIRECTIONS]
        return {
            each.post.name: Part(each.receiver, each.values, self._heard_v[:, [at]] * is_selected)
            for at, each in enumerate(self._equipment)
            if each.receiver
        }

    def panels(self) -> dict[str, list[SimChannel]]:
        return {name: list(each.channels.values()) for name, each in self._receivers.items()}
