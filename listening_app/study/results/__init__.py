"""Stored sessions, and the tables and description that are made from them."""
