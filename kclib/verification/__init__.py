"""Printed values beside their recomputation. No analysis reads them."""
