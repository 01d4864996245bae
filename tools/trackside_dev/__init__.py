"""Tools for developers only. They are never installed."""
