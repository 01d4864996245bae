"""Runs the shipped channel on simulated pins. It has no decoder of its own."""
