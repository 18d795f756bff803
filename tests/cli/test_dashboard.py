import asyncio
import socket
from http.client import HTTPConnection
from types import SimpleNamespace

import pytest

from kclib import KclibError
from kclib.ui import host_check, site
from kclib.ui.site import Site
from tests.browser.harness import server


@pytest.fixture
def room(monkeypatch):
    """A machine called 'pilot-pc', also known as 'room', at 192.0.2.7. Nothing listens on it."""
    interface = SimpleNamespace(family=socket.AF_INET, address="192.0.2.7")
    known = {"room": "192.0.2.7", "192.0.2.7": "192.0.2.7", "pilot-pc": "127.0.1.1"}
    monkeypatch.setattr(site.psutil, "net_if_addrs", lambda: {"eth0": [interface]})
    monkeypatch.setattr(site.socket, "gethostname", lambda: "pilot-pc")
    monkeypatch.setattr(
        site.socket,
        "getaddrinfo",
        lambda name, _: [(0, 0, 0, "", (known.get(name, "192.0.2.99"),))],
    )
    monkeypatch.setattr(site, "_is_free", lambda host, port: port != 8501)


def allowed(chosen):
    return {o.partition("=")[2] for o in chosen.streamlit_options() if "allowedHosts" in o}


def test_by_default_only_this_machine_is_served_at_a_free_port(room):
    chosen = Site.of(None, None)
    assert chosen.url == "http://localhost:8502"
    assert allowed(chosen) == {"localhost", "127.0.0.1", "::1"}


@pytest.mark.parametrize(
    ("serve", "name"), [("0.0.0.0", "pilot-pc"), ("room", "room"), ("pilot-pc", "pilot-pc")]
)
def test_a_room_may_come_by_name_or_by_address(room, serve, name):
    chosen = Site.of(9000, serve)
    assert {name, "192.0.2.7"} <= allowed(chosen)
    assert not {"*", "0.0.0.0"} & allowed(chosen)
    assert "Address to share: http://192.0.2.7:9000" in chosen.announcement()


@pytest.mark.parametrize(
    ("port", "serve", "cause"),
    [(8501, None, "in use"), (9000, "other", "not a name or address of this")],
)
def test_what_cannot_be_served_is_refused(room, port, serve, cause):
    with pytest.raises(KclibError, match=cause):
        Site.of(port, serve)


def test_a_port_that_is_bound_is_not_free_even_if_nothing_listens(monkeypatch):
    with socket.socket() as taken:
        taken.bind(("127.0.0.1", 0))
        port = taken.getsockname()[1]
        with pytest.raises(KclibError, match="in use"):
            Site.of(port, None)
        monkeypatch.setattr(site, "PORTS", [port, 0])
        assert Site.of(None, None).port == 0
    assert Site.of(port, None).port == port


@pytest.mark.parametrize(
    ("host", "origin", "passes"),
    [
        ("localhost:8501", "http://localhost:8501", True),
        ("[::1]:8501", "http://[::1]:8501", True),
        ("PILOT-PC:8501", None, True),
        ("localhost:8501", "http://other.example", False),
        ("localhost:8501", "null", False),
        ("other.example", "http://other.example", False),
        ("[", None, False),
    ],
)
def test_streamlit_sees_only_connections_from_its_own_pages(monkeypatch, host, origin, passes):
    options = {"server.allowedHosts": ["localhost", "::1", "pilot-pc"]}
    monkeypatch.setattr(host_check.st, "get_option", lambda name: options.get(name, []))
    given = {"host": host, "origin": origin}
    headers = [(name.encode(), value.encode()) for name, value in given.items() if value]
    seen = []

    async def streamlit(scope, receive, send):
        seen.append("passed")

    async def send(message):
        seen.append(message["type"])

    scope = {"type": "websocket", "headers": headers}
    asyncio.run(host_check.HostCheck(streamlit)(scope, None, send))
    assert seen == ["passed" if passes else "websocket.close"]


def test_the_server_answers_to_no_other_host_name():
    with server() as (url, _):
        for host, status in (("localhost", 200), ("other.example", 403)):
            connection = HTTPConnection("127.0.0.1", int(url.rpartition(":")[2]))
            connection.request("GET", "/", headers={"Host": host})
            assert connection.getresponse().status == status
            connection.close()
