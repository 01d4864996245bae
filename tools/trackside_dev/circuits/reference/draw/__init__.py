"""Schematics, each held against the netlist that it shows."""
