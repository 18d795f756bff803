"""Sizes beyond which kclib refuses at once. All are far above real comparisons."""

FILE_BYTES = 10_000_000
UNPACKED_BYTES = 100_000_000
CELLS = 1_000_000
LABS = 500
RESULTS = 5_000
STANDARDS = 50
TRIALS = 10_000_000
LAB_TRIALS = 1_000_000_000
# Squares and sums of squares must stay within floating-point range.
LARGEST = 1e60
SMALLEST = 1e-60
CIRCULATION = {"petals": (1, 20), "returns": (0, 26), "weeks": (1, 104)}
YEARS = range(1900, 2200)
PLANNED_MEDIAN_LABS = 100
REHEARSALS = 100_000
