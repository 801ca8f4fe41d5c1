"""Studies that were written for other programs."""
