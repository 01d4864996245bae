"""A line of signals, composed of the ПДК's and the transmitter's installations."""
