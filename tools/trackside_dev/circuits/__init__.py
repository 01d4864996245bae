"""The two circuits in boards/: their checks, and all that is generated from their netlists."""
