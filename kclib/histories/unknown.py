"""Every history, weighted by the evidence. `engine/evidence.py` does the weighing."""

from kclib.histories.base import History

HISTORY = History(
    "Unknown",
    "Every history is tried, and weighted by the evidence. The repeat results say how much the "
    "standard changed, and the participants say when.",
    "The history of each artefact is not known. A stable standard, a line, a square root, a step "
    "in each gap and a random walk are all tried. Only repeat results and monitoring give the "
    "size of each. For the DoE of a laboratory, each history has the probability p with which it "
    "explains the results of all the other laboratories. This assumes that most laboratories are "
    "unbiased; any one may be an outlier. The rule is kclib's own.",
    r"d_i = \sum_H p_{iH}\, d_{iH}, \qquad "
    r"u^2(d_i) = \sum_H p_{iH} \left[ u^2(d_{iH}) + (d_{iH} - d_i)^2 \right]",
    {
        "p_{iH}": "the probability of the history H, found without the bias of laboratory i",
        "d_{iH}": "the DoE of laboratory i under that history",
    },
    weighs=True,
)
