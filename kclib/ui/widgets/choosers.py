"""Streamlit's widgets for a choice, made to take the `value` that `bound` gives.

The value becomes the widget's default, so a widget that the browser makes anew still shows it.
"""

from collections.abc import Iterable
from typing import Any

import streamlit as st


def _index(options: list[Any], value: object) -> int | None:
    return options.index(value) if value in options else None


def selectbox(label: str, options: Iterable[Any], *, value: object, **arguments: Any) -> None:
    st.selectbox(label, listed := list(options), _index(listed, value), **arguments)


def radio(label: str, options: Iterable[Any], *, value: object, **arguments: Any) -> None:
    st.radio(label, listed := list(options), _index(listed, value), **arguments)


def multiselect(label: str, options: Iterable[Any], *, value: list[Any], **arguments: Any) -> None:
    listed = list(options)
    st.multiselect(label, listed, [item for item in value if item in listed], **arguments)


def segmented_control(label: str, options: Iterable[Any], *, value: Any, **arguments: Any) -> None:
    st.segmented_control(label, list(options), default=value, **arguments)
