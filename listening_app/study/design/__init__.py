"""What study.toml may say, how it is read, and which of its settings results depend on."""
