from kclib.explain.tables import summary_table
from kclib.ui.published_values import views
from kclib.ui.session import bound_view
from kclib.ui.widgets import choosers, inputs, show
from kclib.verification.verify import summary

show.title(
    "Published values", "Every number that the five reports print, beside its recomputation."
)
cells = views.all_cells()
show.table(summary_table(summary(cells)))
show.small(*views.MEANINGS)

names = list(cells["comparison"].unique())
comparison = inputs.chosen("report", names)
choosers.selectbox("Comparison", names, width=300, **bound_view("report", comparison))
own = cells[cells["comparison"] == comparison]
inputs.tabs(
    "published-tabs",
    {
        "What differs": lambda: views.differences(own, comparison),
        "Every number": lambda: views.numbers(own),
    },
)
