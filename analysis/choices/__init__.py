"""Tests in which the listener chooses: preference and ABX."""
