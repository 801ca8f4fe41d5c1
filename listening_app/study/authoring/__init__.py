"""Making, changing and summarising a study."""
