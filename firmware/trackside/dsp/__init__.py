"""Integer signal processing shared by the devices."""
