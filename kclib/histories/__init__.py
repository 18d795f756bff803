"""The histories of a travelling standard, in the order that the interfaces show them."""

from kclib.histories import linear, random_walk, root, stable, step, unknown

HISTORIES = {
    "stable": stable.HISTORY,
    "linear": linear.HISTORY,
    "root": root.HISTORY,
    "step": step.HISTORY,
    "random-walk": random_walk.HISTORY,
    "unknown": unknown.HISTORY,
}
