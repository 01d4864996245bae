"""Firmware for laboratory prototypes of railway signalling receivers. Not certified."""
