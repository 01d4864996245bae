"""The code transmitter for station side tracks: it stands in for a mechanical КПТ."""
