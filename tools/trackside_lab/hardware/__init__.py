"""Everything that builds for, or talks to, a board."""
