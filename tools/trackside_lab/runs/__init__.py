"""A scenario or a recording in, a trace out."""
