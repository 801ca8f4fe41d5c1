"""Simple Markdown, turned into HTML that any front end can show as it is.

Raw HTML stays text, a link shows its address and leads nowhere, and pictures come from the study's folder alone.
"""

import functools
import string
from collections.abc import Callable, Iterator
from pathlib import Path
from urllib.parse import unquote

from markdown_it import MarkdownIt
from markdown_it.token import Token

from listening_app.errors import ListenlabError

PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".gif")


@functools.cache
def _parser() -> MarkdownIt:
    # Each rule that is left out would make a part of an ordinary plain text vanish or change its look.
    parser = MarkdownIt("commonmark", {"html": False, "breaks": True})
    return parser.enable("table").disable(["reference", "code", "autolink"])


def _inline_tokens(tokens: list[Token]) -> Iterator[Token]:
    for token in tokens:
        yield from token.children or []


def _source(picture: Token) -> str:
    return unquote(str(picture.attrs["src"]))


def escape(text: str) -> str:
    """Markdown that shows exactly this text."""
    return "".join(f"\\{character}" if character in string.punctuation else character for character in text)


def pictures(markdown: str) -> list[str]:
    """The paths of the pictures in a text, as written."""
    if "![" not in markdown:
        return []
    return [_source(token) for token in _inline_tokens(_parser().parse(markdown)) if token.type == "image"]


def find_picture(written: str, study_folder: Path) -> Path:
    """The file of a picture. It must lie in the study's folder, so that it moves with the study."""
    path = (study_folder / written.replace("\\", "/")).resolve()
    if "://" in written or not path.is_relative_to(study_folder.resolve()):
        raise ListenlabError(f"The picture {written} is not in the study's folder. Copy it there, and name it so.")
    if path.suffix.lower() not in PICTURE_SUFFIXES:
        raise ListenlabError(f"The picture {written} is not a PNG, JPEG or GIF file. Save it as one.")
    if not path.is_file():
        raise ListenlabError(f"The picture {path} is missing. Add it, or correct its name in study.toml.")
    return path


def to_html(markdown: str, picture_address: Callable[[str], str]) -> str:
    """Render a text. `picture_address` is given each picture's path, and returns what a front end asks for."""
    parser = _parser()
    tokens = parser.parse(markdown)
    address = ""
    for token in _inline_tokens(tokens):
        if token.type == "image":
            token.attrs["src"] = picture_address(_source(token))
        elif token.type == "link_open":
            address = unquote(str(token.attrs["href"]))
            token.type, token.content = "text", ""
        elif token.type == "link_close":
            token.type, token.content = "text", f" ({address})"
    return str(parser.renderer.render(tokens, parser.options, {}))
