"""Long runs that back the safety claims: `make hunt`, `make faults` and `make soak`."""
