"""Turning the HTML of another program's pages into plain text or Markdown."""

import re
from collections.abc import Callable

from bs4 import BeautifulSoup
from markdownify import MarkdownConverter


def _parsed(html: str) -> BeautifulSoup:
    spaced = re.sub(r"[ \t\r\n]+", " ", html)  # a line break in HTML is only a space
    soup = BeautifulSoup(f"<div>{spaced}</div>", "html.parser")  # the wrapper: a bare word is no file name
    for unseen in soup.find_all(["script", "style", "video", "audio", "iframe"]):
        unseen.decompose()
    return soup


def plain_text(html: str) -> str:
    """The words alone, on one line."""
    soup = _parsed(html)
    for block in soup.find_all(["br", "p", "li"]):
        block.insert_before(" ")
    return " ".join(soup.get_text().split())


def markdown_text(html: str, place_picture: Callable[[str], str | None]) -> str:
    """Headings, emphasis, lists, tables and pictures. `place_picture` gives a picture's new path, or None."""
    soup = _parsed(html)
    for picture in soup.find_all("img"):
        if path := place_picture(str(picture.get("src", ""))):
            picture["src"] = path
        else:
            picture.decompose()
    converter = MarkdownConverter(heading_style="ATX", bullets="-", escape_misc=True, autolinks=False)
    return re.sub(r"\n{3,}", "\n\n", converter.convert_soup(soup)).strip()
