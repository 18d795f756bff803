"""The Linking page."""
