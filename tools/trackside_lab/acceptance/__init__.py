"""The ПДК's acceptance test: one procedure, on a simulated bench or a real one."""
