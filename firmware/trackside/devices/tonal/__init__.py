"""ПП3С and ПП4С: the tonal track circuit receivers."""
