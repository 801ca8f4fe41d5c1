"""The start page, and the dialogs that make a new study."""
