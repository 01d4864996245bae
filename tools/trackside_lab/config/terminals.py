"""Names for the bits of a device's input, output and lamp words."""

from collections.abc import Mapping

from trackside.device import Device


def _bits(names: tuple[str, ...]) -> dict[str, int]:
    return {name: 1 << bit for bit, name in enumerate(names)}


def input_bits(device: type[Device]) -> dict[str, int]:
    return _bits(("Unlatch", *device.INPUTS))


def output_bits(device: type[Device]) -> dict[str, int]:
    return _bits(("Alive", "Driving", "Dk", *device.OUTPUTS))


def lamp_bits(device: type[Device]) -> dict[str, int]:
    return _bits(device.LAMPS)


def names_in(word: int, bits: Mapping[str, int]) -> list[str]:
    return [name for name, bit in bits.items() if word & bit]
