"""The diagnosis of a receiver that runs a user's own filter or decoder.

A user's decoder reports no findings, so its reasons cannot be given. A user's filter may measure
other levels than the diagnosis does from the samples, so such a difference is named first.
"""

from trackside.device import READINGS
from trackside_lab.config.pdk.logic import DECODER, FILTER, stamp_of
from trackside_lab.devices.host import Diagnosis
from trackside_lab.devices.pdk import rail_causes
from trackside_lab.devices.pdk.hearing import LATELY_S
from trackside_lab.devices.pdk.selected_input import NOTABLE_V, SelectedInput
from trackside_lab.sim.trace import Trace
from trackside_lab.sim.tracer import TICKS_PER_S

KNOWN_ANSWER_HINT = (
    "Within 240 ms, a Filter must read 3 V at 50 Hz to 15%, beside 0.75 V at 25 Hz and 1 V at 75 Hz"
)

_ALIKE = 1.02  # two levels whose ratio is below this count as the same


def has_own(part: str, trace: Trace) -> bool:
    stamp = stamp_of(trace.settings)
    return bool(stamp and part in stamp.parts)


def why_no_permission(rails: SelectedInput) -> Diagnosis:
    """For a receiver with any logic, the stock one too."""
    if has_own(FILTER, rails.trace) and (differs := _how_the_filter_differs(rails)):
        return Diagnosis(differs, "logic")
    if not has_own(DECODER, rails.trace):
        return rail_causes.why_no_permission(rails)
    if found := rail_causes.trouble_in_the_samples(rails):
        return Diagnosis(f"your decoder does not give Y; on the rails, {found.text}", found.cause)
    heard = f", with pulses of {rails.level_in_words} on the rails" if rails.has_samples else ""
    return Diagnosis(f"your decoder does not give Y{heard}. Only it knows why", "logic")


def own_decoder_gives_y(rails: SelectedInput) -> Diagnosis:
    """Y from a user's decoder does not prove that there is a code, so the rails are checked too."""
    trace = rails.trace
    text = f"your decoder gives Y{' and G' if trace.value('G', trace.duration_s) else ''}"
    if found := rail_causes.trouble_in_the_samples(rails):
        return Diagnosis(f"{text}, although on the rails {found.text}", found.cause)
    return Diagnosis(text)


def _how_the_filter_differs(rails: SelectedInput) -> str:
    """Empty if the filter's level and the true one are on the same side of each threshold."""
    trace, tuning = rails.trace, rails.tuning
    lately = trace.readings[-READINGS * round(LATELY_S * TICKS_PER_S) :]
    levels_mv = lately[rails.lane :: READINGS]
    if not (levels_mv and rails.has_samples) or rails.reception == "overload":
        return ""
    # The true level is that of the latest pulses, so it is compared over the same time.
    latest_mv = levels_mv[-round(rails.pause_ms / 1000 * TICKS_PER_S) :]
    top_v, latest_v, floor_v = max(levels_mv) / 1000, max(latest_mv) / 1000, min(latest_mv) / 1000
    reads = f"where the rails carry {rails.level_in_words} at {rails.carrier_hz} Hz"
    if rails.reception == "enough" and top_v < min(tuning.on_v, rails.level_v / _ALIKE):
        return f"your filter reads {top_v:.2f} V {reads}, and the threshold is {tuning.on_v} V"
    if rails.reception == "weak" and latest_v >= max(tuning.on_v, _ALIKE * rails.level_v):
        findings = [row["text"] for row in trace.events("cycle", "refused")[-1:]]
        found = "".join(f". The decoder's last finding was: {text}" for text in findings)
        return f"your filter reads {latest_v:.2f} V {reads}{found}"
    has_empty_gaps = rails.hearing.is_keyed and rails.gap_v < NOTABLE_V
    if rails.reception == "enough" and floor_v >= tuning.off_v and has_empty_gaps:
        return f"your filter never reads under {floor_v:.2f} V, though the rails have gaps"
    return ""
