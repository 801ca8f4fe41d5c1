"""HTTP: the routes, their headers and their limits.

    GET  /listen/TOKEN       the page
    POST /listen/TOKEN       an `Opening`
    POST /visit/PAGE         a `Batch`
    GET  /visit/PAGE/NAME    a sound or a picture of the current screen
    GET  /static/FILE        the page's script and style

The event loop never touches a study's files. Answers, sounds and openings each have threads of their own, so that a
slow disk or a long sound holds up no other listener's answer.
"""

import asyncio
import json
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from pathlib import Path
from typing import IO, Any, TypeVar

import jinja2
from pydantic import ValidationError
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, PlainTextResponse, Response, StreamingResponse
from starlette.routing import Route

from listening_app.errors import USER_ERRORS
from listening_app.web import limits
from listening_app.web.messages import Batch, Malformed, Opening, Reply
from listening_app.web.reception import Reception

HEADERS = {
    "content-security-policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "cache-control": "no-store, no-transform",
    "cross-origin-resource-policy": "same-origin",
    "referrer-policy": "no-referrer",
    "x-content-type-options": "nosniff",
    "x-robots-tag": "noindex",
}
"""Of every response."""

_FOLDER = Path(__file__).parent
_STATIC_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_PICTURE_TYPES = {b"\x89P": "image/png", b"\xff\xd8": "image/jpeg", b"GI": "image/gif"}
_TEXTS_OF_THE_PAGE = ("window_title", "remote_loading", "remote_offline", "remote_unavailable", "remote_unrated")
_TIDY_EVERY_S = 30
_CHUNK_BYTES = 256 * 1024

Result = TypeVar("Result")


async def _in(threads: ThreadPoolExecutor, work: Callable[..., Result], *arguments: Any) -> Result:
    return await asyncio.get_running_loop().run_in_executor(threads, work, *arguments)


async def _body(request: Request) -> bytes:
    if request.headers.get("content-type", "").partition(";")[0].strip() != "application/json":
        raise HTTPException(415)  # a form on another site cannot send this type
    body = b""
    try:
        async with asyncio.timeout(limits.BODY_WAIT_S):
            async for chunk in request.stream():
                body += chunk
                if len(body) > limits.MOST_BODY_BYTES:
                    raise HTTPException(413, headers={"connection": "close"})
    except (TimeoutError, ClientDisconnect) as error:
        raise HTTPException(408, headers={"connection": "close"}) from error
    return body


def _json(reply: bytes) -> Response:
    return Response(reply, media_type="application/json")


class _Site:
    def __init__(self, reception: Reception) -> None:
        self._reception = reception
        self._answer_threads = ThreadPoolExecutor(64)
        self._sound_threads = ThreadPoolExecutor(3)
        self._reception_thread = ThreadPoolExecutor(1)
        static = _FOLDER / "static"
        files = [file for file in static.rglob("*") if file.suffix in _STATIC_TYPES]
        self._static = {f.relative_to(static).as_posix(): (f.read_bytes(), _STATIC_TYPES[f.suffix]) for f in files}
        texts, template = reception.texts, (_FOLDER / "page.html").read_text(encoding="utf-8")
        words = json.dumps({key: texts(key) for key in _TEXTS_OF_THE_PAGE})
        self._page = jinja2.Template(template, autoescape=True).render(texts=texts, words=words)
        self._bad_link = jinja2.Template((_FOLDER / "bad_link.html").read_text(encoding="utf-8"), autoescape=True)

    @asynccontextmanager
    async def lifespan(self, _: Starlette) -> AsyncIterator[None]:
        tidying = asyncio.create_task(self._tidy())
        yield
        tidying.cancel()
        await _in(self._reception_thread, self._reception.close)

    async def _tidy(self) -> None:
        while True:
            await asyncio.sleep(_TIDY_EVERY_S)
            await _in(self._reception_thread, self._reception.tidy)

    async def static(self, request: Request) -> Response:
        if request.path_params["file"] not in self._static:
            raise HTTPException(404)
        content, media_type = self._static[request.path_params["file"]]
        return Response(content, media_type=media_type)

    async def listen(self, request: Request) -> Response:
        token = request.path_params["token"]
        if not self._reception.knows(token):
            raise HTTPException(404)
        if request.method != "POST":
            return HTMLResponse(self._page)
        opening = Opening.model_validate_json(await _body(request))
        return _json(await _in(self._reception_thread, self._reception.open, token, opening))

    async def act(self, request: Request) -> Response:
        page = request.path_params["page"]
        if not (visit := self._reception.pages.get(page)):
            return _json(Reply(reopen=True).encoded())
        visit.requests.spend()
        batch = Batch.model_validate_json(await _body(request))
        async with visit.queue:
            begins = not visit.has_place and any(event.action == "Confirm" for event in batch.events)
            if begins and (refusal := await _in(self._reception_thread, self._reception.admit, visit)):
                return _json(refusal)
            return _json(await _in(self._answer_threads, visit.take, page, batch))

    async def fetch(self, request: Request) -> Response:
        page, name = request.path_params["page"], request.path_params["name"]
        visit = self._reception.pages.get(page)
        if not visit or visit.page != page:
            raise HTTPException(404)
        visit.requests.spend()
        try:
            async with visit.queue:
                if not visit.offers_sound(name):
                    picture = await _in(self._sound_threads, visit.runner.picture, name)
                    return Response(picture, media_type=_PICTURE_TYPES.get(picture[:2], "image/png"))
                file, length = await _in(self._sound_threads, visit.sound, name)
        except USER_ERRORS as error:
            raise HTTPException(404) from error
        return StreamingResponse(_chunks(file), media_type="audio/wav", headers={"content-length": str(length)})

    async def not_found(self, request: Request, error: Exception) -> Response:
        root = "../" * (request.scope["path"].count("/") - 1)  # relative, since a proxy may add a prefix
        return HTMLResponse(self._bad_link.render(texts=self._reception.texts, root=root), 404)


async def _chunks(file: IO[bytes]) -> AsyncIterator[bytes]:
    with file:
        while chunk := file.read(_CHUNK_BYTES):
            yield chunk


async def _too_fast(request: Request, error: Exception) -> Response:
    return PlainTextResponse("Too many requests.", 429, {"retry-after": "1"})


async def _malformed(request: Request, error: Exception) -> Response:
    return PlainTextResponse("This is not a message of the listening test, or it is out of order.", 400)


def make_app(reception: Reception) -> Starlette:
    """The ASGI application. The server adds `HEADERS`, so that its own error pages have them too."""
    site = _Site(reception)
    routes = [
        Route("/visit/{page}", site.act, methods=["POST"]),
        Route("/visit/{page}/{name}", site.fetch),
        Route("/listen/{token}", site.listen, methods=["GET", "POST"]),
        Route("/static/{file:path}", site.static),
    ]
    handlers: dict[Any, Any] = {404: site.not_found, limits.TooFast: _too_fast}
    handlers |= {ValidationError: _malformed, Malformed: _malformed}
    app = Starlette(routes=routes, exception_handlers=handlers, lifespan=site.lifespan)
    app.router.redirect_slashes = False  # a redirect would repeat the host that the request names
    return app
