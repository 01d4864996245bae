"""The long runs behind docs/reference/evidence.md: `make faults`, `hunt`, `soak` and `causes`."""
