"""Checks and drawings of the reference circuit in boards/circuit."""
