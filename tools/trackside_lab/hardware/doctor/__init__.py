"""`trackside doctor`: measures on a board what the firmware assumes of it."""
