"""Everything that a listener reads: a folder of TOML files for each language, and the Markdown that texts may use."""
