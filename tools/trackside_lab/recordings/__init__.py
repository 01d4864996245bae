"""Reads what instruments save, and writes WAV files.

`reader.open_recording` takes a file through these steps:

1. `formats` knows the file by its signature.
2. One of the `parsers` finds its numbers, and asks `header` what the words around them mean.
3. `samples` settles the numbers' scale and timing, and gives a `Recording`. Audio skips this step.
"""
