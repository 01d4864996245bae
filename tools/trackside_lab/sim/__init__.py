"""Runs the shipped channel on simulated pins. All the signalling logic is the firmware's."""
