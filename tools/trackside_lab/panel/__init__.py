"""A page on which the firmware runs live, over a bench or over real boards."""
