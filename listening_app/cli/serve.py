"""Commands for listeners in a browser: serve, links."""

import argparse
import sys
from contextlib import suppress
from pathlib import Path

from listening_app.cli.common import Commands

_THIS_COMPUTER = "127.0.0.1"
_DEFAULT_PORT = 8000


def _host(text: str) -> str:
    """An IPv6 address may come in brackets, as it stands in a link."""
    return text.strip("[]") or _THIS_COMPUTER


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError(f"{text!r} is not a port from 0 to 65535")
    return int(text)


def register(commands: Commands) -> None:
    """Add the commands."""
    serve = commands.add_parser("serve", help="let listeners take the study in a browser")
    serve.set_defaults(run=_serve)
    links = commands.add_parser("links", help="print personal links to the server that has the same options")
    links.set_defaults(run=_links)
    for parser in (serve, links):
        parser.add_argument("study", type=Path, metavar="STUDY")
        parser.add_argument(
            "--host", type=_host, default=_THIS_COMPUTER, help="0.0.0.0 is every network (default: this computer)"
        )
        parser.add_argument("--port", type=_port, default=_DEFAULT_PORT, help=f"(default: {_DEFAULT_PORT})")
    links.add_argument("listeners", nargs="+", metavar="ID")


def _serve(args: argparse.Namespace) -> None:
    from listening_app.study import Study
    from listening_app.web.server import serve

    def tell(address: str) -> None:
        print(address, flush=True)
        print("Ctrl+C stops the server. Listeners can resume when it runs again.", file=sys.stderr, flush=True)

    with suppress(KeyboardInterrupt):
        serve(Study.open(args.study), args.host, args.port, tell)


def _links(args: argparse.Namespace) -> None:
    from listening_app.study import Study
    from listening_app.study.results.roster import lack_of_places
    from listening_app.web.links import Links, link
    from listening_app.web.server import address_of

    study = Study.open(args.study)
    links, address = Links.of(study), study.design.remote.address or address_of(args.host, args.port)
    tokens = {listener: links.personal_token(listener) for listener in args.listeners}
    for listener, token in tokens.items():
        print(f"{listener}\t{link(address, token)}")
    if warning := lack_of_places(study, args.listeners):
        print(f"listenlab: {warning}", file=sys.stderr)
