"""Self-checks, the fault latch and the standby handover. Nothing here knows any one device."""
