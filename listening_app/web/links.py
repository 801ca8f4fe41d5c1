"""The addresses that listeners are given. Each is signed with one random key that the study keeps."""

import base64
import hmac
import json
import secrets
from typing import Self

from listening_app.errors import ListenlabError, refuse_later_format
from listening_app.files import replacing
from listening_app.study.folder import Study
from listening_app.study.locks import hold
from listening_app.study.results.store import listener_id

FORMAT = 1
_SIGNATURE_DIGITS = 32


class Links:
    """Makes and checks tokens, which are the last part of a link. No list of them is kept."""

    def __init__(self, key: bytes) -> None:
        self._key = key

    @classmethod
    def of(cls, study: Study) -> Self:
        """The study's links. Its key is made at the first call, among the results, which a copy leaves behind."""
        path = study.results_folder() / "links.json"
        with hold(study, "links", "The links are being made. Try again.", wait_s=20):
            if not path.exists():
                with replacing(path) as scratch:
                    scratch.touch(mode=0o600)
                    scratch.write_text(json.dumps({"format": FORMAT, "key": secrets.token_hex(32)}))
        try:
            content = json.loads(path.read_bytes())
            refuse_later_format(path, content["format"], FORMAT)
            if len(key := bytes.fromhex(content["key"])) < 32:
                raise ValueError("its key is too short")
        except (ValueError, KeyError, TypeError) as error:
            raise ListenlabError(f"{path} is damaged ({error}). Restore it, or delete it for new links.") from error
        return cls(key)

    def _sign(self, text: str) -> str:
        return hmac.new(self._key, text.encode(), "sha256").hexdigest()[:_SIGNATURE_DIGITS]

    @property
    def open_token(self) -> str:
        """The token of the link for everybody."""
        return self._sign("open")

    def personal_token(self, listener: str) -> str:
        """The listener's id in base 64, and then its signature."""
        listener = listener_id(listener)
        return base64.urlsafe_b64encode(listener.encode()).decode().rstrip("=") + self._sign(f"listener {listener}")

    def is_open(self, token: str) -> bool:
        """Whether this is the `open_token`."""
        return token.isascii() and hmac.compare_digest(token, self.open_token)

    def listener_of(self, token: str) -> str | None:
        """Whose `personal_token` this is, if anybody's."""
        try:
            listener = base64.urlsafe_b64decode(token[:-_SIGNATURE_DIGITS] + "==").decode()
            genuine = token.isascii() and hmac.compare_digest(token, self.personal_token(listener))
        except (ValueError, ListenlabError):
            return None
        return listener if genuine else None


def link(address: str, token: str) -> str:
    """The link with this token, on a server that listeners reach at `address`."""
    return f"{address}/listen/{token}"
