"""Takes small parts of the firmware through every state that they can reach."""
