"""The ПДК on the host."""
