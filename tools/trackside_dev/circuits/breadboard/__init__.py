"""Checks, wiring tables and pictures of the circuit in boards/breadboard."""
