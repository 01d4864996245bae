"""The `trackside` command. Each module is a thin wrapper, with heavy imports inside run()."""
