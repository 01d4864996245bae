"""A parser for each kind of file. Each takes an `InputFile` and gives a `Recording`."""
