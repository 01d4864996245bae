"""Says what the transmitter sends and why, from its inputs, its reading and the rails."""

from trackside.codes import KZH, ZH, Z
from trackside.device import READINGS
from trackside.devices.coder.terminals import SILENT
from trackside_lab.config.code_names import CODE_TITLES, CODES
from trackside_lab.devices.coder.explain import title
from trackside_lab.devices.coder.reader import NO_CODE
from trackside_lab.devices.host import Diagnosis
from trackside_lab.sim.descriptions import stopped_channels, why_stopped
from trackside_lab.sim.present import Present
from trackside_lab.sim.trace import Trace

_ALLOWING = frozenset({"AllowZ", "AllowZh"})
_ALLOWED = {frozenset({"AllowZ"}): Z, frozenset({"AllowZh"}): ZH}
_CYCLE_S = 2


def diagnose(trace: Trace, present: Present) -> Diagnosis:
    if stopped_channels(trace):
        return Diagnosis(f"Silent: {why_stopped(trace)}.", "channels")
    inputs = present.sensed.inputs
    sending, cause = _sending(trace, inputs)
    on_track, track_cause = _on_track(trace, inputs)
    text = " ".join(filter(None, (f"{sending}.", on_track, _as_read(trace))))
    return Diagnosis(text, track_cause or cause)


def _sending(trace: Trace, inputs: frozenset[str]) -> Diagnosis:
    if "Enable" not in inputs:
        return Diagnosis("Silent: Enable is off", "not-enabled")
    if "Occupied" not in inputs:
        return Diagnosis("Silent: the track is free (Occupied is off)", "track-free")
    allowed = _ALLOWED.get(inputs & _ALLOWING, KZH)
    sent = SILENT - trace.readings[-READINGS]  # the reading is the number of pulses
    doing = "Silent"
    if sent != SILENT:
        doing = f"Sends {title(sent, trace.settings['kpt'], trace.settings['protective'])}"
    if sent != allowed:
        return Diagnosis(f"{doing}: {CODE_TITLES[allowed]} is about to start", "changing")
    if inputs >= _ALLOWING:
        return Diagnosis(f"{doing}: AllowZ and AllowZh are both on", "unclear-inputs")
    return Diagnosis(doing)


def _on_track(trace: Trace, inputs: frozenset[str]) -> Diagnosis:
    """What keeps the rails from carrying just its own code."""
    acting = inputs if trace.settings.get("carrier") else frozenset()
    if "Neighbour" in acting or _rails_pulsed_without_t(trace):
        under = "A train shorts its own code, and a" if "Train" in acting else "A"
        return Diagnosis(f"{under} broken joint lets another code in.", "mixed-codes")
    if "Train" in acting:
        return Diagnosis("A train shorts its code.", "train")
    return Diagnosis("")


def _rails_pulsed_without_t(trace: Trace) -> bool:
    if "rails" not in trace.signals or trace.settings.get("carrier"):
        return False
    since_s = trace.duration_s - _CYCLE_S
    edges_s = [s for name in ("rails", "T") for s, _ in trace.changes(name) if s > since_s]
    return any(trace.value("rails", s) and not trace.value("T", s) for s in edges_s)


def _as_read(trace: Trace) -> str:
    """Empty for a real board, which does not see the rails."""
    if "code" not in trace.signals:
        return ""
    code = str(trace.value("code", trace.duration_s))
    text = f"The rails read as {'no code' if code == NO_CODE else CODE_TITLES[CODES[code]]}"
    if "aspect" in trace.signals:
        text += f", and the ПДК shows {trace.value('aspect', trace.duration_s)}"
    return f"{text}."
