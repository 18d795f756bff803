"""Every private name of Streamlit that kclib uses. A missing one is logged, and does no harm."""

import logging
from functools import cache
from importlib import import_module
from typing import Any

# The browser waits for these before it sends an upload, or fetches a download.
_REPLIES = {"file_urls_response", "backend_operation_response"}
# A hidden option. As a flag it would stop a Streamlit that lacks it; as a variable it is ignored.
NO_WELCOME_MESSAGE = {"STREAMLIT_LOGGER_HIDE_WELCOME_MESSAGE": "true"}
_MISSING = (ImportError, AttributeError, TypeError)


@cache
def _warn(name: str) -> None:
    logging.getLogger("kclib").warning(
        "This Streamlit has no %s, so a quick action may need repeating. Install the version that "
        "kclib requires.",
        name,
    )


def _run_context() -> Any:
    return import_module("streamlit.runtime.scriptrunner").get_script_run_ctx()


def may_be_in_callback() -> bool:
    """Whether a callback is running, and not the page. True if that cannot be told."""
    try:
        context = _run_context()
        return context is not None and not context.has_script_started
    except _MISSING:
        _warn("has_script_started")
        return True


def keep_replies() -> None:
    """Keeps the replies to uploads and downloads when a new run empties the unsent messages."""
    try:
        queue: Any = import_module("streamlit.runtime.forward_msg_queue")
        queue._LIFECYCLE_MSG_TYPES = queue._LIFECYCLE_MSG_TYPES | _REPLIES
    except _MISSING:
        _warn("_LIFECYCLE_MSG_TYPES")
