"""Where the dashboard listens, and under which names visitors may reach it."""

import errno
import socket
from dataclasses import dataclass

import psutil

from kclib.errors import KclibError

PORTS = range(8501, 8601)
EVERY_ADDRESS = ("0.0.0.0", "::")
THIS_MACHINE = ("localhost", "127.0.0.1", "::1")


def _url(host: str, port: int) -> str:
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _is_free(host: str, port: int) -> bool:
    """Whether the port can be bound. Windows reserves ports at which nothing listens."""
    for family, *_, address in socket.getaddrinfo(host, port, type=socket.SOCK_STREAM):
        try:
            socket.create_server(address, family=family).close()
        except OSError as error:
            # A name may have an IPv6 address on a machine without IPv6.
            if error.errno not in (errno.EADDRNOTAVAIL, errno.EAFNOSUPPORT):
                return False
    return True


def _own_addresses() -> list[str]:
    interfaces = psutil.net_if_addrs().values()
    found = [a.address for every in interfaces for a in every if a.family == socket.AF_INET]
    return [address for address in found if not address.startswith("127.")]


def _addresses_of(name: str) -> list[str]:
    """Those of a name's addresses that are this machine's."""
    try:
        found = [str(info[4][0]) for info in socket.getaddrinfo(name, None)]
    except (OSError, UnicodeError):
        found = []
    own = {a.address for every in psutil.net_if_addrs().values() for a in every}
    if mine := [a for a in dict.fromkeys(found) if a in own or a.startswith("127.")]:
        return mine
    raise KclibError(
        f"'{name}' is not a name or address of this machine. To serve at all its addresses, use "
        "--serve 0.0.0.0"
    )


@dataclass(frozen=True)
class Site:
    """Where the server listens. `shared` are the names for visitors, if any are wanted."""

    address: str
    port: int
    shared: tuple[str, ...] = ()

    @classmethod
    def of(cls, port: int | None, serve: str | None) -> "Site":
        if port is not None and not 0 < port < 65536:
            raise KclibError(f"The port must be between 1 and 65535, not {port}.")
        shared: list[str] = []
        if serve in EVERY_ADDRESS:
            shared = [*_own_addresses(), socket.gethostname()]
        elif serve:
            shared = [serve, *_addresses_of(serve)]
        address = serve or "localhost"
        # Debian gives a machine's own name a loopback address, which no visitor could reach.
        if serve and serve.lower() == socket.gethostname().lower():
            address, shared = EVERY_ADDRESS[0], [serve, *_own_addresses(), *shared]
        for candidate in PORTS if port is None else [port]:
            if _is_free(address, candidate):
                return cls(address, candidate, tuple(dict.fromkeys(shared)))
        raise KclibError(
            f"Port {port or PORTS[0]} is in use or reserved. Choose another with --port."
        )

    @property
    def host(self) -> str:
        return "localhost" if self.address in EVERY_ADDRESS else self.address

    @property
    def url(self) -> str:
        return _url(self.host, self.port)

    def answers(self) -> bool:
        try:
            socket.create_connection((self.host, self.port), timeout=1).close()
        except OSError:
            return False
        return True

    def announcement(self) -> str:
        lines = [f"kclib is running at {self.url}. Press Ctrl+C to stop it."]
        lines += [f"Address to share: {_url(host, self.port)}" for host in self.shared]
        return "\n".join(lines)

    def streamlit_options(self) -> list[str]:
        """The flags for `streamlit run`. They allow only this machine's names."""
        return [
            f"--server.address={self.address}",
            f"--server.port={self.port}",
            "--server.headless=true",
            # Without this, Streamlit's welcome would ask the internet for the machine's address.
            f"--browser.serverAddress={self.host}",
            *(f"--server.allowedHosts={h}" for h in dict.fromkeys([*THIS_MACHINE, *self.shared])),
        ]
