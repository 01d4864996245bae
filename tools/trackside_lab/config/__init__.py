"""Users' settings: TOML, schemas, board profiles and names."""
