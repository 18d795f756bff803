"""Reading and writing comparisons. Every source becomes text tables, read by one reader."""
