"""The host's side of the tonal receivers."""
