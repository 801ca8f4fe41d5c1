"""The window that a listener sees: one page for each type of screen. It knows no rule and no word of its own."""
