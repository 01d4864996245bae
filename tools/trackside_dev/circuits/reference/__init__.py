"""Checks and schematics of the reference circuit in boards/circuit."""
