"""The lessons, one in each module. Every number in them is computed.

`fault` is an exercise of another form, on simulated data.
"""

from kclib.lessons import consensus, correlation, equivalence, inconsistency, link, outlier, skew

LESSONS = {
    "equivalence": equivalence.LESSON,
    "outlier": outlier.LESSON,
    "correlation": correlation.LESSON,
    "skew": skew.LESSON,
    "link": link.LESSON,
    "inconsistency": inconsistency.LESSON,
    "consensus": consensus.LESSON,
}
