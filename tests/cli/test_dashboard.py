import socket
from types import SimpleNamespace

import pytest

from kclib import KclibError
from kclib.ui import site
from kclib.ui.site import Site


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
    monkeypatch.setattr(site, "_listening", lambda host, port: port == 8501)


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
