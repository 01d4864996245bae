"""The firmware on an emulated RP2040: `make emulate`, and the chip part of `make bench`."""
