"""Keyword tests: scoring, beta posteriors, psychometric functions, thresholds and simulated listeners."""
