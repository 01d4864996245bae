"""The panel's shortcuts for a tonal track circuit."""

from trackside_lab.devices.controls import Buttons, Control, Slider
from trackside_lab.devices.tonal.keys import OTHER_KEYING_HZ, TonalSetup


def controls(setup: TonalSetup, installation: object) -> tuple[Control, ...]:
    most_v = max(1, round(5 * setup.pickup_v + 0.5))
    own_hz, other_hz = setup.keying_hz, OTHER_KEYING_HZ[setup.keying_hz]
    rates = {f"{own_hz} Hz": own_hz, f"{other_hz} Hz": other_hz, "Steady": 0}
    shares = {"Good": 0.05, "Poor": 0.3, "Failing": 0.6}
    return (
        Buttons("Track", {"Clear": {"train": False}, "Train": {"train": True}}, "Clear"),
        Buttons(
            "Shunt",
            {caption: {"shunt_leaves": share} for caption, share in shares.items()},
            "Good",
            note="A train leaves 5%, 30% or 60% of the signal.",
        ),
        Slider("Level", "level_v", "V", 0, most_v, 0.1),
        Buttons("Keying", {name: {"keying_hz": hz} for name, hz in rates.items()}, f"{own_hz} Hz"),
        Slider("Neighbour", "neighbour_level_v", "V", 0, most_v, 0.1),
        Slider("Harmonic", "harmonic_v", "V", 0, most_v, 0.1),
    )
