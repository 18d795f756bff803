"""Whether the data bear out the model."""
