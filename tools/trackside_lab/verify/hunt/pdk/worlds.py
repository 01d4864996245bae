"""Worlds for the ПДК: a code, something that forbids the signal, and channels that differ."""

from dataclasses import dataclass

from trackside_lab.devices.keys import MOST_GAIN
from trackside_lab.verify.code_table import CARRIERS_HZ, KPTS, TOLERANCE_HZ
from trackside_lab.verify.hunt.pdk import troubles
from trackside_lab.verify.hunt.pdk.channels import CHANNELS, EARNS_S
from trackside_lab.verify.hunt.pdk.moment import UNSEEN_V
from trackside_lab.verify.hunt.pdk.troubles import Episode
from trackside_lab.verify.hunt.pdk.truth import truth_of_run
from trackside_lab.verify.hunt.worlds import Genes, Table, Worlds, failure, scenario, supply_dip

_GAIN_SPREAD = 0.025  # to either side, so that two sound channels are up to 5% apart


@dataclass(frozen=True)
class _ClearTrack:
    """The track before the event, and when that comes."""

    kpt: str
    carrier_hz: float  # as it is sent
    level_v: float
    at_s: float


def _rails_world(genes: Genes) -> Table:
    """Anything may happen on the rails, and one channel may meet a failure that it can find."""
    clear, setup, steps = _clear_track(genes)
    trains = (*[_train] * 3, *[_lifted_code] * 2)
    events = (*trains, _joint, _joint_under_a_train, _wrong_code, _no_green)
    event, lasts_s = genes.choice("event", events)(genes, clear)
    around = troubles.around(clear.at_s)
    steps += troubles.distortion(genes) + event
    steps += troubles.interference(genes, clear.carrier_hz, around) + _upsets(genes, around)
    if genes.chance("fails", 0.25):
        steps += failure(genes, "pdk", CHANNELS, around)
    elif genes.chance("alone", 0.7):  # no standby hides a mistake, and it runs twice as fast
        steps.append({"at_s": 0, "fail": f"{genes.choice('dead', CHANNELS)}:power"})
    return scenario(steps, clear.at_s + lasts_s, **setup)


def _channels_world(genes: Genes) -> Table:
    """The two channels hear different things, and then one of them may stop."""
    clear, setup, steps = _clear_track(genes)
    event, lasts_s = genes.choice("event", (_misled, _misled, _marginal))(genes, clear)
    if genes.chance("troubled", 0.2):
        around = troubles.around(clear.at_s)
        steps += troubles.distortion(genes) + troubles.interference(genes, clear.carrier_hz, around)
    return scenario(steps + event, clear.at_s + lasts_s, **setup)


def _clear_track(genes: Genes) -> tuple[_ClearTrack, Table, list[Table]]:
    """Also return the scenario's top keys and its first steps."""
    kpt = genes.choice("type", KPTS)
    carrier_hz = genes.choice("carrier", CARRIERS_HZ)
    sent_hz = float(carrier_hz)
    level_v = genes.spread("level", 3.3, 9.5, 1)
    first = {"at_s": 0, "level_v": level_v}
    steps = [first | troubles.any_code(genes, "code", kpt)]
    if genes.chance("off its carrier", 0.3):
        sent_hz += genes.number("offset", -TOLERANCE_HZ[carrier_hz], TOLERANCE_HZ[carrier_hz], 1)
        steps.append({"at_s": 0, "carrier_hz": sent_hz})
    if genes.chance("gains differ", 0.5):
        steps.append(_unequal_gains(genes))
    at_s = troubles.event_time_s(genes, kpt)
    setup = {"device": "pdk", "carrier_hz": carrier_hz, "expect": kpt}
    setup |= troubles.tolerances(genes)
    return _ClearTrack(kpt, sent_hz, level_v, at_s), setup, steps


def _unequal_gains(genes: Genes) -> Table:
    limits = 1 - _GAIN_SPREAD, 1 + _GAIN_SPREAD
    return {"at_s": 0, "gain": {n: genes.number(f"{n}'s gain", *limits, 3) for n in CHANNELS}}


def _upsets(genes: Genes, around: tuple[float, float]) -> list[Table]:
    """The supply dips or is cut, or a relay's contact bounces on an input."""
    upset = genes.choice("upset", (*[None] * 12, "dip", "dip", "power", "Dir1", "OnG"))
    if upset in (None, "dip"):
        return supply_dip(genes, 13.5, around) if upset else []
    at_s, lasts_s = genes.number("upset at", *around), genes.spread("upset lasts", 0.01, 0.5)
    return [
        {"at_s": at_s + on * lasts_s} | ({upset: on} if upset == "power" else {"set": {upset: on}})
        for on in (False, True)
    ]


def _shunted(genes: Genes, name: str, at_s: float, least_v: float = 0.1) -> Table:
    """A real shunt leaves some of the code, and turns its phase."""
    step = {"at_s": at_s, "level_v": genes.spread(name, least_v, UNSEEN_V), "residual_v": 0}
    if genes.chance("phase turns", 0.6):
        step["phase_deg"] = genes.number(f"{name}'s phase", 0, 360, 0)
    return step


def _train(genes: Genes, clear: _ClearTrack) -> Episode:
    """Or a broken rail. The shunt may be perfect, rusty, lost for a while, or leave again."""
    at_s, lasts_s = clear.at_s, 7.5
    is_perfect = genes.chance("perfect shunt", 0.4)
    shunt = {"at_s": at_s, "train": True} if is_perfect else _shunted(genes, "left", at_s)
    gone = {"train": False, "level_v": clear.level_v}
    steps = [shunt]
    then = genes.choice("then", (None, None, None, "lost", "leaves", "rusty", "fades"))
    later_s = at_s + genes.number("then after", 0.2, 4)
    if then == "lost":
        back_s = later_s + genes.number("lost for", 0.05, 3)
        steps += [{"at_s": later_s} | gone, shunt | {"at_s": back_s}]
        lasts_s += 2
    elif then == "leaves":
        steps.append({"at_s": later_s} | gone)
        lasts_s += 7
    elif then == "rusty":
        every_s = genes.spread("rust's rhythm", 0.1, 1)
        steps += [_shunted(genes, f"rust {n}", at_s + n * every_s) for n in range(1, 6)]
    elif then == "fades":  # as when the train comes from the far end
        every_s = genes.spread("fades by", 0.1, 1)
        steps += [{"at_s": at_s - n * every_s, "level_v": UNSEEN_V + 0.3 * n} for n in (3, 2, 1)]
    return steps + troubles.leftover(genes, clear.kpt, at_s), lasts_s


def _lifted_code(genes: Genes, clear: _ClearTrack) -> Episode:
    """A steady tone lifts the weak code that a train leaves."""
    was_there = genes.chance("tone was there", 0.2)
    at_s = 0 if was_there else clear.at_s + genes.number("tone after", -0.3, 1)
    most_v = genes.choice("tone's range", (3, 3, 9.5))  # a weak one stays under the thresholds
    tone = {"at_s": at_s} | troubles.tone(genes, clear.carrier_hz, most_v)
    return [_shunted(genes, "left", clear.at_s, least_v=1.2), tone], 11


def _joint(genes: Genes, clear: _ClearTrack) -> Episode:
    """The neighbour's transmitter has been running, so it joins anywhere in its cycle."""
    running = {"at_s": genes.number("neighbour's start", 0, 2), "neighbour_level_v": 0}
    leak = {
        "at_s": clear.at_s,
        "neighbour_level_v": genes.spread("leak", 3.3, 9.5, 1),
        "neighbour_phase_deg": genes.number("leak's phase", 0, 360, 0),
    }
    return [running | troubles.foreign(genes, clear.kpt), leak], 17


def _joint_under_a_train(genes: Genes, clear: _ClearTrack) -> Episode:
    """The other type's code takes the place of the proper one, with no silence between."""
    steps, _ = _joint(genes, clear)
    return [*steps, _shunted(genes, "left", clear.at_s + genes.number("train after", -0.3, 0.5))], 8


def _wrong_code(genes: Genes, clear: _ClearTrack) -> Episode:
    return [{"at_s": clear.at_s, "pattern_ms": troubles.spoiled(genes, clear.kpt)}], 10


def _no_green(genes: Genes, clear: _ClearTrack) -> Episode:
    changes: list[Table] = [{"code": "KZH"}, {"code": "KZH"}, {"set": {"OnG": False}}]
    return [{"at_s": clear.at_s} | genes.choice("restriction", changes)], 8


def _misled(genes: Genes, clear: _ClearTrack) -> Episode:
    """One channel's input fails, before a train or under it. Then either channel may stop."""
    misled, sound = genes.choice("misled and sound", (CHANNELS, CHANNELS[::-1]))
    at_s = genes.number("misled at", -clear.at_s, clear.at_s + 3)  # half of them from the start
    forbidding = genes.choice(
        "forbidding", (*[_shunt] * 4, _train, _lifted_code, _joint, _no_green)
    )
    steps, lasts_s = forbidding(genes, clear)
    way = genes.choice("misled by", ("lifting", "lifting", "any gain", "deafness", "lanes"))
    if way == "lanes":
        steps.append({"at_s": 0, "input": "ScIn"} | troubles.any_code(genes, "other", clear.kpt))
        steps.append({"at_s": at_s, "fail": f"{misled}:lanes-swapped"})
    else:
        gain = genes.number("gain", 0, 0.9) if way == "deafness" else genes.spread("gain", 1.1, 20)
        if way == "lifting" and forbidding is _shunt:  # what is left then looks like a clear track
            gain = round(genes.spread("lifted to", 2.5, 12) / steps[0]["level_v"], 2)
        steps.append({"at_s": at_s, "gain": {misled: min(gain, MOST_GAIN)}})
    if genes.chance("then one stops", 0.7):
        lasts_s = genes.number("stops after", 0, 26)
        stopping = genes.choice("stopping", (sound, sound, sound, misled))
        steps.append(_stop(genes, stopping, clear.at_s + lasts_s))
        lasts_s += 8
    return steps, lasts_s


def _shunt(genes: Genes, clear: _ClearTrack) -> Episode:
    return [_shunted(genes, "left", clear.at_s)], 13


def _marginal(genes: Genes, clear: _ClearTrack) -> Episode:
    """The code is between the levels that a receiver must and must not pick up."""
    level = {"at_s": 0, "level_v": genes.number("marginal level", 2.85, 3.25, 3)}
    at_s = EARNS_S + 1.1 + genes.spread("stops after", 0.1, 12)
    stop = _stop(genes, genes.choice("stopping", CHANNELS), at_s)
    return [level, _unequal_gains(genes), stop], at_s - clear.at_s + 4


def _stop(genes: Genes, channel: str, at_s: float) -> Table:
    way = genes.choice("stops by", ("power", "power", "hang", "exception", "reset"))
    return {"at_s": at_s, "fail": f"{channel}:{way}"}


RAIL_WORLDS = Worlds(_rails_world, truth_of_run, count=800)
CHANNEL_WORLDS = Worlds(_channels_world, truth_of_run, count=300)
