"""Networks of comparisons at one nominal value, and the pathways through them."""
