"""The host's side of the code transmitter."""
