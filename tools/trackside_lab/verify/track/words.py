"""An answer in words and tables, for the terminal and the page alike, and as JSON."""

import json
from collections.abc import Collection, Iterator
from dataclasses import asdict

from trackside_lab.devices.pdk.soundness import MARGINAL, NEITHER, SOUND
from trackside_lab.devices.pdk.track_keys import BALLAST, LENGTH
from trackside_lab.report.text_table import aligned
from trackside_lab.signals.track import NO_LEAKAGE_OHM_KM, NORMAL_SHUNT_OHM
from trackside_lab.verify.track.answer import Answer, WorstCase
from trackside_lab.verify.track.firmware_runs import MOST_OHM, RED_WITHIN_S, AspectChange

Rows = list[tuple[str, ...]]  # the first is the heading

NOTICE = "Calculated and simulated for a laboratory prototype. Do not adjust a real track by it."
CASE_TITLES = {
    "weakest": "Clear, weakest",
    "strongest": "Clear, strongest",
    "shunt": f"{NORMAL_SHUNT_OHM:g} Ω shunt",
    "break": "Broken rail",
}

_MARK = " *"
_HOW_TO_REPLACE = "`trackside track --help` lists the options that replace them."
_VERDICT_WORDS = {SOUND: "sound", MARGINAL: "marginal", NEITHER: "unfit"}
# Each one's title, its unit, and the end of its search, beyond which it may really lie.
_BOUNDS = {
    "largest_shunt_ohm": ("Largest shunt that is seen", "Ω", MOST_OHM, "or more"),
    "largest_joint_ohm": ("Largest joint resistance that is seen", "Ω", MOST_OHM, "or more"),
    "wettest_ballast_ohm_km": ("Wettest ballast that gives green", "Ω·km", BALLAST.low, "or less"),
    "longest_sound_m": ("Longest block that is sound", "m", LENGTH.high, "or more"),
}


def subject(answer: Answer) -> str:
    track = answer.track
    which = "The line's worst track circuit:" if answer.circuits else "A track circuit of"
    return (
        f"{which} {track.length_m:g} m at {track.carrier_hz:g} Hz, adjusted for "
        f"{track.working_v:g} V on ballast of {track.least_ballast_ohm_km:g} Ω·km."
        + answer.setup.tuning.sentence()
    )


def verdict(answer: Answer) -> str:
    why = "; ".join(_faults(answer)) or (
        "a clear track turns the receiver on, and a train or a broken rail turns it off"
    )
    return f"{_VERDICT_WORDS[answer.verdict].capitalize()}: {why}.{_mark(answer.assumed)}"


def _faults(answer: Answer) -> Iterator[str]:
    weakest, strongest, shunted, broken = answer.cases.values()
    if weakest.margin_v < 0:
        yield f"a clear track gives only {_level(weakest)}, which may not turn the receiver on"
    if strongest.margin_v < 0:
        yield f"a clear track gives {_level(strongest)}, which may overload the receiver"
    for what, case in (("a train", shunted), ("a broken rail", broken)):
        if case.margin_v <= 0:
            risk = "turn" if case.level.level_v >= answer.limits.stays_down_below_v else "keep"
            yield f"{what} leaves {_level(case)}, which may {risk} the receiver on"


def tables(answer: Answer) -> list[Rows]:
    heading = ("Worst case", "Place", "Ballast", "Supply", "Level", "Limit", "Margin", "Firmware")
    found = [
        [heading, *(_case_row(answer, name) for name in answer.cases)],
        [("How much worse it may get", ""), *(_bound_row(answer, name) for name in answer.bounds)],
    ]
    if answer.circuits:
        rows = [
            (str(block), f"{length_m:g} m", _VERDICT_WORDS[word] + _mark(answer.assumed))
            for block, length_m, word in answer.circuits
        ]
        found.append([("Block", "Circuit", "Verdict"), *rows])
    return found


def footnotes(answer: Answer) -> list[str]:
    assumed = f"* Rests on assumed values: {', '.join(answer.assumed.values())}."
    return [
        *[f"{assumed} {_HOW_TO_REPLACE}"] * bool(answer.assumed),
        "Places are counted from the receiver. The next block is taken to be like this one.",
        "The formula for a broken rail has not been checked against any published figure.",
        NOTICE,
    ]


def as_text(answer: Answer) -> str:
    parts = [[subject(answer)], *map(aligned, tables(answer)), [verdict(answer)], footnotes(answer)]
    return "\n\n".join("\n".join(lines) for lines in parts)


def as_json(answer: Answer) -> str:
    carrier_hz = answer.setup.carrier_hz
    whole = {
        "verdict": answer.verdict,
        "text": verdict(answer).removesuffix(_MARK),
        "assumed": list(answer.assumed),
        "carrier_hz": carrier_hz,
        "track": answer.keys.values(carrier_hz) | {"length_m": answer.track.length_m},
        "cases": {name: _case_json(answer, name) for name in answer.cases},
        **{
            name: {"value": value, "assumed": answer.assumed_by(name)}
            for name, value in answer.bounds.items()
        },
        "circuits": [circuit._asdict() for circuit in answer.circuits],
        "notice": NOTICE,
    }
    return json.dumps(whole)


def _case_json(answer: Answer, name: str) -> dict[str, object]:
    case = answer.cases[name]
    figures = asdict(case.level) | {"limit_v": case.limit_v, "margin_v": case.margin_v}
    rounded = {key: value and round(value, 4) for key, value in figures.items()}
    return rounded | {"firmware": asdict(case.firmware), "assumed": answer.assumed_by(name)}


def _case_row(answer: Answer, name: str) -> tuple[str, ...]:
    case = answer.cases[name]
    level = case.level
    return (
        CASE_TITLES[name] + _mark(answer.assumed_by(name)),
        "" if level.at_m is None else f"{level.at_m:.0f} m",
        _ballast(level.ballast_ohm_km),
        f"{level.supply_deviation_percent:+g}%" if level.supply_deviation_percent else "nominal",
        _level(case),
        f"{'from' if case.is_least else 'under'} {case.limit_v:.3g} V",
        _volts(case.margin_v, sign="+"),
        _firmware(case.firmware, is_obstructed=level.at_m is not None),
    )


def _bound_row(answer: Answer, name: str) -> tuple[str, ...]:
    title, unit, end, beyond = _BOUNDS[name]
    value = answer.bounds[name]
    text = "none" if value is None else f"{value:g} {unit}"
    return title + _mark(answer.assumed_by(name)), f"{text} {beyond}" if value == end else text


def _mark(assumed: Collection[str]) -> str:
    return _MARK if assumed else ""


def _ballast(ohm_km: float) -> str:
    return "no leakage" if ohm_km >= NO_LEAKAGE_OHM_KM else f"{float(f'{ohm_km:.3g}'):g} Ω·km"


def _level(case: WorstCase) -> str:
    return _volts(case.level.level_v)


def _volts(volts: float, sign: str = "") -> str:
    return f"{volts:{sign}.2f} V" if abs(volts) < 1000 else f"{volts:.3g} V"


def _firmware(change: AspectChange, is_obstructed: bool) -> str:
    aspect = change.aspect
    timed = f"{aspect} in {change.after_s:.1f} s"
    if not is_obstructed:
        return "stays red" if aspect == "red" else timed
    if aspect != "red":
        return f"{'stays' if aspect == change.before else 'turns'} {aspect}".upper()
    if not change.after_s:
        return "red, as it was before"
    return timed if change.is_red_in_time else f"{timed}, over {RED_WITHIN_S} s"
