"""What chance explains among the results of several standards, for reports and the terminal."""

from collections.abc import Sequence

from kclib.analysis import Analysis
from kclib.errors import listing
from kclib.linalg import SIGNIFICANCE
from kclib.robustness.across import chance, common_offsets


def chance_text(analyses: Sequence[Analysis]) -> str:
    """Set the number outside against chance. An ordinary number must not excuse a far outlier."""
    found = chance(analyses)
    more = "more" if found.p < SIGNIFICANCE else "no more"
    text = (
        f"The number outside, {found.outside} of {found.results}, is {more} than chance gives "
        f"(about {found.expected:.1f})."
    )
    far = [
        f"{lab} at {analysis.standard.name}"
        for analysis in analyses
        for lab, p in common_offsets([analysis])[["lab", "p"]].to_numpy()
        if lab in analysis.outside and p * found.results < SIGNIFICANCE
    ]
    return f"{text} Too far out for chance: {listing(far, 20)}." if far else text
