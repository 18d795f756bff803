"""Altair charts. Each spec is built once on named data; new results only replace the data."""
