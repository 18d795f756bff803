"""The lessons, one in each module. Every number in them is computed.

`fault` and `calculations` are exercises of other forms, made from the number of a case.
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
