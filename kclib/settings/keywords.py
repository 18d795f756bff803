"""The keyword arguments of the public functions, so that type checkers know them.

A test keeps `SettingChanges` equal to the declaration in `kclib.settings`.
"""

import datetime
from collections.abc import Iterable, Mapping
from os import PathLike
from typing import TypedDict

import pandas as pd

Names = str | Iterable[str]
SideTable = str | PathLike[str] | pd.DataFrame | None


class LoadOptions(TypedDict, total=False):
    """The options of `load`."""

    pilot: str | None
    nominal: str | None
    parent: str | None
    monitoring: SideTable
    links: SideTable
    correlations: SideTable
    cmc: SideTable
    coverage_factor: float | None
    decimal: str | None
    date_order: str | None
    unit: str | None
    encoding: str | None
    sheet: str | None
    columns: Mapping[str, str] | None
    links_sheet: str | None
    parts: str | None
    numbered: str | None
    remarks: str | None
    mass: str | None
    rows: Mapping[str, str] | None
    answers: Mapping[str, str] | None


class SettingChanges(TypedDict, total=False):
    """The settings of `analyse`."""

    estimator: str
    reduction: str
    propagation: str
    doe: str
    prior: str
    prior_scale: float | None
    r: float
    r_between: float
    stated: Names
    drift: str
    drift_scope: str
    drift_rule: str
    drift_half_width: float | None
    trend: bool
    pilot_reproducibility: float
    link: bool
    link_model: str
    r_link: float
    r_earlier: float
    reproducibility: float
    reverse_links: bool
    unlink: Names
    earlier_doe: Names
    pilot_in_reference: bool
    exclude: Names
    include: Names
    drop: Names
    shift: Names
    k: float
    trials: int
    seed: int
    doe_terms: Names
    pair_terms: Names
    parent_u: float | None
    parent_reference: str
    history: str
    step_before: Names
    walk: float | None
    cleaned: datetime.date | str | None
    student: bool


class OptionsAndSettings(LoadOptions, SettingChanges, total=False):
    """What a function takes that both reads a source and analyses it."""


class ReportFields(TypedDict, total=False):
    """The texts of a report."""

    stage: str
    date: str
    authors: str
    introduction: str
    standards: str
    circulation: str
    conclusions: str
    acknowledgements: str
    institutes: Mapping[str, str]
    reasons: Mapping[str, str]
