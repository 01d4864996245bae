"""What the cells of a file say: numbers, names, units and settings."""
