"""Analyses as files. Each format loads its library only when it is used."""
