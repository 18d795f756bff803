"""The recommended analysis: one procedure that chooses ordinary settings, with its reasons."""
