"""Six lessons on bundled data, one in each module. Every number in them is computed."""

from kclib.lessons import correlation, equivalence, inconsistency, link, outlier, skew

LESSONS = {
    "equivalence": equivalence.LESSON,
    "outlier": outlier.LESSON,
    "correlation": correlation.LESSON,
    "skew": skew.LESSON,
    "link": link.LESSON,
    "inconsistency": inconsistency.LESSON,
}
