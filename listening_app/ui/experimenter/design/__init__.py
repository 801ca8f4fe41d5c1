"""The Design tab: every setting of study.toml as a form."""
