"""The views of the Published values page."""

import pandas as pd
import streamlit as st

from kclib import api
from kclib.paths import SAMPLE_DATA
from kclib.ui.widgets import show
from kclib.verification.printed import findings
from kclib.verification.verify import STATUSES

MEANINGS = (
    "Within rounding: half a last digit of the printed number, plus what the rounding of the "
    "printed inputs can do, plus Monte Carlo error.",
    "Close: further off, for a stated reason and within a stated allowance. Inconsistent: the "
    "report disagrees with itself. Unexplained: none of these.",
)


@st.cache_resource(show_spinner=False, max_entries=32)
def _cells_of(comparison: str) -> pd.DataFrame:
    return api.verify(comparison)


def all_cells() -> pd.DataFrame:
    """Every printed number beside its recomputation. It is public, so sessions share it."""
    names = [name for name in api.comparisons() if (SAMPLE_DATA / name / "printed.csv").exists()]
    tables = []
    with show.progress("Recomputing every printed number") as progress:
        for name in names:
            tables.append(_cells_of(name))
            progress(len(tables) / len(names))
    return pd.concat(tables, ignore_index=True)


def differences(cells: pd.DataFrame, comparison: str) -> None:
    found = findings(SAMPLE_DATA / comparison)
    show.small(
        api.load(comparison).citation,
        "These are differences between a printed value and a recomputation. The authors have not "
        "confirmed them."
        if found
        else "Every number is within rounding.",
    )
    for finding in found:
        count = int((cells["reason"] == finding.title).sum())
        kind = (
            f"{finding.status}, {count} {'number' if count == 1 else 'numbers'}"
            if finding.cells
            else "on the text or the inputs"
        )
        show.text(
            f"({kind}) {finding.evidence} Effect on verdicts: {finding.effect}", finding.title
        )


def numbers(cells: pd.DataFrame) -> None:
    with st.container(horizontal=True):
        table = st.selectbox(
            "Table", list(cells["table"].unique()), index=None, placeholder="All", width=220
        )
        status = st.selectbox("Class", STATUSES, index=None, placeholder="All", width=220)
    chosen = cells[
        ((cells["table"] == table) | (table is None))
        & ((cells["status"] == status) | (status is None))
    ]
    places = [len(text.partition(".")[2]) + 2 for text in chosen["printed"]]
    shown = pd.DataFrame(
        {
            "Table": chosen["table"],
            "Standard": chosen["standard"],
            "Quantity": chosen["quantity"],
            "Of": (chosen["a"] + " − " + chosen["b"]).str.removesuffix(" − "),
            "Printed": chosen["printed"],
            "Recomputed": [f"{x:.{n}f}" for x, n in zip(chosen["recomputed"], places, strict=True)],
            "Rounding allows": [
                f"{x:.{n}f}" for x, n in zip(chosen["tolerance"], places, strict=True)
            ],
            "Class": chosen["status"]
            + chosen["inferred"].map({True: ", inferred inputs", False: ""}),
            "Reason": chosen["reason"],
        }
    )
    st.dataframe(shown, hide_index=True, height=460)
