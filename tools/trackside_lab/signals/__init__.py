"""Synthetic signals for the simulator and `generate`, and recordings made fit for a device."""
