"""Running users' own enhancers, and lining their output up with the input."""
