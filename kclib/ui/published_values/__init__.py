"""The Published values page."""
