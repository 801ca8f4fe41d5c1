"""Starting and stopping the server."""

import gc
import ipaddress
import socket
import sys
from collections.abc import Callable
from contextlib import suppress

import psutil
import uvicorn

from listening_app.errors import ListenlabError
from listening_app.study.folder import Study
from listening_app.study.locks import hold
from listening_app.web import limits
from listening_app.web.links import link
from listening_app.web.reception import Reception
from listening_app.web.routes import HEADERS, make_app

_FILES_AT_ONCE = 8192


def listening_socket(host: str, port: int) -> socket.socket:
    """Port 0 takes any free port."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listening = socket.create_server((host, port), family=family, backlog=limits.MOST_CONNECTIONS)
    except (OSError, UnicodeError, TypeError) as error:
        raise ListenlabError(
            f"Cannot listen on {host}, port {port} ({error}). Try another --host or --port."
        ) from error
    # Connections inherit this. Without it, the body of each reply waits 40 ms for the headers to be acknowledged.
    listening.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listening


def address_of(host: str, port: int) -> str:
    """Where a browser reaches a server that listens there. For all networks, this computer's place on the first."""
    if host in ("0.0.0.0", "::"):
        own = [a.address for card in psutil.net_if_addrs().values() for a in card if a.family == socket.AF_INET]
        reachable = [a for a in map(ipaddress.ip_address, own) if not (a.is_loopback or a.is_link_local)]
        host = str(reachable[0]) if reachable and host == "0.0.0.0" else socket.gethostname()
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def make_server(reception: Reception) -> uvicorn.Server:
    """It keeps no log of requests, so no listener's address or link is written anywhere."""
    config = uvicorn.Config(
        make_app(reception),
        http="h11",
        ws="none",
        headers=list(HEADERS.items()),
        server_header=False,
        proxy_headers=False,
        access_log=False,
        log_level="error",
        limit_concurrency=limits.MOST_CONNECTIONS,
        h11_max_incomplete_event_size=limits.MOST_HEADER_BYTES,
        timeout_keep_alive=30,
        timeout_graceful_shutdown=5,
    )
    return uvicorn.Server(config)


def _allow_many_files() -> None:
    """Each listener has a lock and a connection or two, and macOS allows 256 files unless it is asked."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < _FILES_AT_ONCE:
            with suppress(ValueError, OSError):
                wanted = _FILES_AT_ONCE if hard < 0 else min(_FILES_AT_ONCE, hard)
                resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


def serve(study: Study, host: str, port: int, tell: Callable[[str], None]) -> None:
    """Answer browsers until the process is interrupted. `tell` is given the listeners' address once it works."""
    with hold(study, "server", f"{study.folder} is being served already. Stop that server first."):
        reception = Reception(study)
        server = make_server(reception)
        _allow_many_files()
        with listening_socket(host, port) as listening:
            settings = study.design.remote
            address = settings.address or address_of(host, listening.getsockname()[1])
            if not settings.open_link:
                tell(f"Serving personal links at {address}")
            elif settings.id_parameter:
                tell(f"Listeners' address: {link(address, reception.links.open_token)}?{settings.id_parameter}=")
            else:
                tell(f"Listeners' address: {link(address, reception.links.open_token)}")
            gc.freeze()  # a full collection of everything that was imported would delay answers
            server.run([listening])
