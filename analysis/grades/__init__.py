"""Grades of quality: screening, summaries, significance tests and a hierarchical model."""
