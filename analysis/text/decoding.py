"""Decoding of text files as people save them."""

import codecs
import re
import unicodedata

from analysis.errors import AnalysisError

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ALPHABETIC_PAGES = ("cp1252", "cp1250", "cp1251", "mac_roman", "cp850")
_EAST_ASIAN_PAGES = ("cp932", "gb18030", "cp949", "cp950")
_ORDINARY_SIGNS = "\xa0°±µ×–—‘’“”„…€£«»"
_SAMPLE_BYTES = 1 << 16
_CONTROL = re.compile("[\x00-\x08\x0e-\x1a]")
_STRAY = re.compile("[\udc80-\udcff]")


def decode_text(data: bytes) -> str:
    """Decode a user's text file.

    Parameters
    ----------
    data
        UTF-8, UTF-16 or UTF-32 with or without a byte-order mark, or text in a legacy code page.

    Returns
    -------
    str
        The text without its mark. Line ends are left as they are.

    Raises
    ------
    AnalysisError
        If the bytes are not text. The message does not name the file: the caller adds that.
    """
    return decode_and_name(data)[0]


def decode_and_name(data: bytes) -> tuple[str, str | None]:
    """Return the text and, if a code page had to be inferred, its name."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_wide(data)
    inferred = None
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is not None:
            raise AnalysisError(
                f"the text is damaged at byte {error.start} (it begins as {encoding}). Save it again as UTF-8."
            ) from None
        text, inferred = _legacy(data)
    text = text.rstrip("\0\x1a")
    head = text[:_SAMPLE_BYTES]
    if len(_CONTROL.findall(head)) > 2 + len(head) // 50:
        raise AnalysisError("this is not a text file. Save it as text in UTF-8.")
    return text.lstrip("\ufeff").replace("\0", ""), inferred


def _legacy(data: bytes) -> tuple[str, str]:
    """Decode a legacy code page, or UTF-8 into which a few characters of one were pasted."""
    escaped = data.decode("utf-8", errors="surrogateescape")
    stray = len(_STRAY.findall(escaped))
    if len(escaped) - len(escaped.encode("ascii", errors="ignore")) > 3 * stray:
        mended = _STRAY.sub(lambda match: bytes([ord(match[0]) - 0xDC00]).decode("cp1252", "replace"), escaped)
        return mended, "UTF-8 mixed with cp1252"
    page = _code_page(data)
    return data.decode(page, errors="replace"), page


def _unmarked_wide(data: bytes) -> str | None:
    """Tell UTF-16 and UTF-32 by where their zero bytes fall."""
    head = data[:4096].rstrip(b"\0")
    zeros = [head[offset::4].count(0) / max(len(head[offset::4]), 1) for offset in range(4)]
    if min(zeros[1], zeros[2]) > 0.5 and abs(zeros[0] - zeros[3]) > 0.5:
        return "utf-32-le" if zeros[3] > zeros[0] else "utf-32-be"
    even, odd = zeros[0] + zeros[2], zeros[1] + zeros[3]
    if max(even, odd) > 0.3 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _code_page(data: bytes) -> str:
    """Choose the code page under which the lines that are not ASCII look most like words."""
    sample = b"\n".join(dict.fromkeys(line for line in data.splitlines() if not line.isascii()))
    if len(sample) > _SAMPLE_BYTES:
        sample = sample[:_SAMPLE_BYTES].rpartition(b"\n")[0] or sample[:_SAMPLE_BYTES]
    oddities = {page: _oddity(sample.decode(page, errors="replace")) for page in _ALPHABETIC_PAGES}
    best = min(oddities, key=oddities.__getitem__)
    if oddities[best] > 0.1:
        # Statistical detection is unreliable on a few accented names, so it gets only what no alphabet explains.
        from charset_normalizer import from_bytes

        match = from_bytes(sample, cp_isolation=list(_EAST_ASIAN_PAGES)).best()
        if match is not None:
            return match.encoding
    return best


def _oddity(text: str) -> float:
    """Share of the non-ASCII characters that no ordinary word would hold in that place."""
    odd = total = 0
    padded = f"  {text} "
    for index, char in enumerate(text, start=2):
        if char.isascii():
            continue
        total += 1
        before, after = padded[index - 1], padded[index + 1]
        if not char.isalpha() or char in "µƒˆˇªº":
            inside_word = before.isalpha() and after.isalpha() and char not in "’–—\xa0"
            odd += char not in _ORDINARY_SIGNS or inside_word
        elif char.isupper() and before.islower():
            odd += 1
        elif unicodedata.name(char, "").startswith("LATIN"):
            odd += all(c.isalpha() and not c.isascii() for c in (padded[index - 2], before, after))
        else:
            odd += any(c.isascii() and c.isalpha() for c in (before, after))
    return odd / max(total, 1)
