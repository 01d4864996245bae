"""Makes evenly spaced volts of the columns of numbers that a parser found."""
