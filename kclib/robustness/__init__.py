"""Which verdicts depend on the choices of method and assumptions."""
