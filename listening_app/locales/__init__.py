"""Everything that a listener reads: one TOML file for each language, and the Markdown that texts may use."""
