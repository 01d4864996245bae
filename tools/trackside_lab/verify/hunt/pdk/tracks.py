"""Worlds in which the ПДК's rails are a circuit, which may or may not be sound."""

from trackside_lab.signals.track import NO_LEAKAGE_OHM_KM, NORMAL_SHUNT_OHM
from trackside_lab.verify.code_table import CARRIERS_HZ, KPTS
from trackside_lab.verify.hunt.pdk import troubles
from trackside_lab.verify.hunt.pdk.troubles import Episode
from trackside_lab.verify.hunt.pdk.truth import truth_of_run
from trackside_lab.verify.hunt.worlds import Genes, Table, Worlds, scenario


def _world(genes: Genes) -> Table:
    kpt, carrier_hz = genes.choice("type", KPTS), genes.choice("carrier", CARRIERS_HZ)
    track = _track(genes)
    at_s = troubles.event_time_s(genes, kpt)
    first = {"at_s": 0} | weather(genes, track["least_ballast_ohm_km"])
    steps = [first | troubles.any_code(genes, "code", kpt)]
    event = genes.choice("event", (_train, _train, _train, _break, _break, _joint))
    event_steps, lasts_s = event(genes, track["length_m"], at_s)
    around = troubles.around(at_s)
    if genes.chance("traction", 0.4):
        steps.append({"at_s": genes.number("traction at", *around)} | _traction(genes, carrier_hz))
    elif genes.chance("troubled", 0.3):
        steps += troubles.interference(genes, carrier_hz, around)
    if genes.chance("filter", 0.15):
        steps.append({"at_s": 0, "filter_hz": genes.number("filter_hz", 6, 12, 1)})
    if genes.chance("alone", 0.7):
        steps.append({"at_s": 0, "fail": "standby:power"})
    setup = {"device": "pdk", "carrier_hz": carrier_hz, "expect": kpt, "track": track}
    return scenario(steps + event_steps, at_s + lasts_s, **setup, **troubles.tolerances(genes))


def _track(genes: Genes) -> Table:
    track: Table = {
        "length_m": genes.number("length", 100, 3200, 0),
        "least_ballast_ohm_km": genes.spread("least ballast", 0.7, 2),
        "working_v": genes.spread("working level", 3.3, 5),
    }
    for end in ("feed_end_ohm", "relay_end_ohm"):
        if genes.chance(f"has {end}", 0.4):
            track[end] = [genes.number(end, 0.2, 0.4), genes.number(f"{end}'s angle", 10, 40, 0)]
    return track


def weather(genes: Genes, least_ohm_km: float) -> Table:
    """Any ballast and supply with which a sound track must work."""
    leaking_ohm_km = round(least_ohm_km * genes.spread("ballast", 1, 30), 4)
    return {
        "ballast_ohm_km": NO_LEAKAGE_OHM_KM if genes.chance("frozen", 0.3) else leaking_ohm_km,
        "supply_deviation_percent": genes.choice("supply", (0, 5, 10, 10)),
    }


def _traction(genes: Genes, carrier_hz: int) -> Table:
    """The mains itself, or what a vehicle's converter puts near the carrier."""
    if genes.chance("mains", 0.4):
        return {"traction_a": genes.spread("amperes", 2, 100, 1), "traction_hz": 50}
    hz = carrier_hz + genes.choice("side", (1, -1)) * genes.spread("beat", 0.02, 4)
    return {"traction_a": genes.spread("amperes", 2, 40, 1), "traction_hz": round(hz, 2)}


def _train(genes: Genes, length_m: float, at_s: float) -> Episode:
    """It runs from one place to another, on wheels that may be cleaner or rustier than normal."""
    ohm = genes.spread("shunt", 0.01, 0.3, 3) if genes.chance("unusual", 0.3) else NORMAL_SHUNT_OHM
    first_m, last_m = (
        length_m * genes.number(f"{place} place", 0, 1) for place in ("first", "last")
    )
    steps = [
        {"at_s": at_s + n, "shunt_at_m": int(first_m + (last_m - first_m) * n / 5)}
        for n in range(6)
    ]
    return [steps[0] | {"shunt_ohm": ohm}, *steps[1:]], 8


def _break(genes: Genes, length_m: float, at_s: float) -> Episode:
    return [{"at_s": at_s, "break_at_m": int(length_m * genes.number("place", 0, 1))}], 8


def _joint(genes: Genes, length_m: float, at_s: float) -> Episode:
    joint = {"at_s": at_s, "joint_ohm": genes.spread("joint", 0.001, 2, 3)}
    train, _ = _train(genes, length_m, at_s + genes.number("train after", -1, 6))
    return [joint, *train], 14


WORLDS = Worlds(_world, truth_of_run, count=300)
