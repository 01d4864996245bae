"""What can truthfully be said of a receiver that runs a user's logic.

A user's decoder reports no findings, so nothing is said of its reasons. A user's filter may hear
otherwise than the diagnosis does, so its own levels come first.
"""

from trackside.device import READINGS
from trackside_lab.config.pdk.logic import DECODER, FILTER, stamp_of
from trackside_lab.devices.host import Diagnosis
from trackside_lab.devices.pdk.hearing import LATELY_S
from trackside_lab.devices.pdk.rail_causes import SelectedInput
from trackside_lab.devices.pdk.tuning import tuning_of
from trackside_lab.sim.trace import Trace
from trackside_lab.sim.tracer import TICKS_PER_S

CAUSE = "logic"
KNOWN_ANSWER_HINT = (
    "Within 240 ms, a Filter must read 3 V at 50 Hz to 15%, beside 0.75 V at 25 Hz and 1 V at 75 Hz"
)

_ALIKE = 1.02  # two filters that are nearer than this hear the same


def has_own(part: str, trace: Trace) -> bool:
    stamp = stamp_of(trace.settings)
    return bool(stamp and part in stamp.parts)


def why_no_permission(trace: Trace, rails: SelectedInput) -> Diagnosis:
    if has_own(FILTER, trace) and (differs := _how_the_filter_differs(trace, rails)):
        return Diagnosis(differs, CAUSE)
    if not has_own(DECODER, trace):
        return rails.why_no_permission()
    if found := rails.trouble_in_the_samples():
        return Diagnosis(f"your decoder does not give Y; on the rails, {found.text}", found.cause)
    heard = f", with pulses of {rails.heard()} on the rails" if rails.has_samples else ""
    return Diagnosis(f"your decoder does not give Y{heard}. Only it knows why", CAUSE)


def permission(trace: Trace, rails: SelectedInput) -> Diagnosis:
    """Of a user's decoder that gives Y. That does not show that there is a code."""
    text = f"your decoder gives Y{' and G' if trace.value('G', trace.duration_s) else ''}"
    if found := rails.trouble_in_the_samples():
        return Diagnosis(f"{text}, although on the rails {found.text}", found.cause)
    return Diagnosis(text)


def _how_the_filter_differs(trace: Trace, rails: SelectedInput) -> str:
    """Nothing, if it is on the same side of each threshold as the rails are."""
    lately = trace.readings[-READINGS * round(LATELY_S * TICKS_PER_S) :]
    levels_mv = lately[rails.lane :: READINGS]
    if not (levels_mv and rails.has_samples) or rails.reception == "overload":
        return ""
    tuning = tuning_of(trace.settings)
    # The latest pause only, since the rails' level too is that of the latest pulses.
    latest_mv = levels_mv[-round(rails.pause_s * TICKS_PER_S) :]
    top_v, latest_v, floor_v = max(levels_mv) / 1000, max(latest_mv) / 1000, min(latest_mv) / 1000
    reads = f"where the rails carry {rails.heard()} at {rails.carrier_hz} Hz"
    if rails.reception == "enough" and top_v < min(tuning.on_v, rails.level_v / _ALIKE):
        return f"your filter reads {top_v:.2f} V {reads}, and the threshold is {tuning.on_v} V"
    if rails.reception == "weak" and latest_v >= max(tuning.on_v, _ALIKE * rails.level_v):
        findings = [row["text"] for row in trace.events("cycle", "refused")[-1:]]
        found = "".join(f". The decoder's last finding was: {text}" for text in findings)
        return f"your filter reads {latest_v:.2f} V {reads}{found}"
    if rails.reception == "enough" and floor_v >= tuning.off_v and rails.has_empty_gaps:
        return f"your filter never reads under {floor_v:.2f} V, though the rails have gaps"
    return ""
