"""The panel's shortcuts for a transmitter."""

from trackside_lab.devices.coder.installation import CoderInstallation
from trackside_lab.devices.controls import Buttons, Control

_ASPECTS = {
    "Red": {"AllowZh": False, "AllowZ": False},
    "Yellow": {"AllowZh": True, "AllowZ": False},
    "Green": {"AllowZh": False, "AllowZ": True},
}
_LEAKS = {"Sound": {"leak": "none"}, "Lets Ж in": {"leak": "ZH"}, "Lets З in": {"leak": "Z"}}


def controls(setup: object, installation: CoderInstallation) -> tuple[Control, ...]:
    on = installation.channels["main"].inputs_on()

    def inputs(title: str, positions: dict[str, dict[str, bool]], note: str) -> Buttons:
        held = [
            caption
            for caption, wanted in positions.items()
            if all((name in on) == is_on for name, is_on in wanted.items())
        ]
        steps = {caption: {"set": wanted} for caption, wanted in positions.items()}
        return Buttons(title, steps, down="".join(held), note=note)

    def switch(title: str, name: str, off_caption: str, on_caption: str, note: str) -> Buttons:
        return inputs(title, {off_caption: {name: False}, on_caption: {name: True}}, note)

    bare = " This board sends through its carrier pin: it has no relays, and only the PULSE lamp."
    signal = inputs("Exit signal", _ASPECTS, "It allows КЖ, Ж or З." + bare * installation.is_track)
    if installation.is_track:
        return (
            signal,
            switch("Rails", "Train", "Clear", "Shunted", "A train takes the code away."),
            switch("Joint", "Neighbour", "Sound", "Broken", "It lets the other type's З in."),
        )
    return (
        signal,
        switch("Side track", "Occupied", "Free", "Train on it", "It is coded only for a train."),
        Buttons("Joint", _LEAKS, "Sound"),
    )
