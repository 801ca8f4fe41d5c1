"""From a design to stimuli: `recipes` lists what is needed, and `build` renders what is missing."""
