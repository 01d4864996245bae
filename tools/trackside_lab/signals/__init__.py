"""Synthetic signals, shared by the simulator and `generate`."""
