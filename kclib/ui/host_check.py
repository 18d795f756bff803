"""Refuses requests under a foreign host name, and connections from the pages of other sites."""

from fnmatch import fnmatchcase
from urllib.parse import urlsplit

import streamlit as st
from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send


def is_allowed(host: str, origin: str | None) -> bool:
    """Whether the Host header is an allowed one, and the Origin, if any, is that same site."""
    try:
        name = (urlsplit(f"//{host}").hostname or "").rstrip(".")
        same_site = origin is None or urlsplit(origin).netloc == host
    except ValueError:
        return False
    hosts = st.get_option("server.allowedHosts") or ["*"]
    known = any(fnmatchcase(name, allowed.lower().rstrip(".")) for allowed in hosts)
    return known and (same_site or origin in st.get_option("server.corsAllowedOrigins"))


class HostCheck:
    """Middleware that applies `is_allowed` before Streamlit sees a request.

    Streamlit checks the host of its WebSocket only. To judge a foreign origin, it would ask a
    server on the internet for this machine's address.
    """

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = Headers(raw=scope.get("headers", []))
        if scope["type"] == "lifespan" or is_allowed(
            headers.get("host", ""), headers.get("origin")
        ):
            await self.app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            words = "kclib does not answer to this name. Use an address that it printed."
            await PlainTextResponse(words, 403)(scope, receive, send)
