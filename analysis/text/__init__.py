"""Text, without any numerical library: `decoding` reads users' files, and `wording` writes numbers and lists."""

from .decoding import decode_and_name, decode_text

__all__ = ["decode_and_name", "decode_text"]
