"""Replays what was captured from a real ПДК. No other device's captures are replayed exactly."""
