"""What only the ПДК uses, but the general simulator must import."""
