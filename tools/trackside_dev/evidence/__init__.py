"""Long runs that back the safety claims: `make faults` and `make soak`."""
