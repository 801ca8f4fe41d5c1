"""Speech in noise: mixing, babble, and the head and room that place both for two ears."""
