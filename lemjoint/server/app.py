"""The routes, and the limits that keep one client from starving the others."""

import asyncio
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Route
from starlette.types import Receive, Scope, Send

from lemjoint.base.errors import LemjointError
from lemjoint.server import batch_answers, forms, page, udpipe
from lemjoint.server.queues import RequestQueue
from lemjoint.server.served import Served

MOST_BYTES, SHORT_BYTES = 4 << 20, 8 << 10
# How many requests may be read, waiting, running or answered at once.
MOST_SHORT, MOST_LONG = 128, 8
UPLOAD_SECONDS, _DISCARD_SECONDS = 60, 5
# A client has `SEND_SECONDS` to read each piece of an answer.
_PIECE_BYTES = 1 << 20

_HEADERS = {"X-Content-Type-Options": "nosniff"}

Read = Callable[[Served, forms.Sent], Any]


class Service:
    """Short and long requests have a queue each, so that a long one holds up no short one."""

    def __init__(self, served: Served) -> None:
        self.served = served
        # Each thread has a cache of its own, so there are few.
        short_thread = ThreadPoolExecutor(1) if served.has_encoder else None
        self.short = RequestQueue(MOST_SHORT, 16, short_thread)
        self.long = RequestQueue(MOST_LONG, 1, ThreadPoolExecutor(1))
        html, policy = page.page()
        abilities = {name: ["tokenizer", "tagger"] for name in served.entries}
        fixed = {
            "/": HTMLResponse(html, headers=_HEADERS | {"Content-Security-Policy": policy}),
            "/models": JSONResponse({"models": abilities, "default_model": served.default}),
            "/health": JSONResponse({"status": "ok"}),
        }
        methods = ["GET", "POST"]
        routes = [Route("/process", _Endpoint(self, _process), methods=methods)]
        routes += [Route("/tag", _Endpoint(self, batch_answers.answer), methods=["POST"])]
        routes += [Route("/analyse", _Endpoint(self, _analyse), methods=methods)]
        routes += [Route(path, reply, methods=methods) for path, reply in fixed.items()]
        self.app = Starlette(routes=routes)

    def queue_for(self, request: Request) -> RequestQueue | Response:
        """One that has room, or else the refusal."""
        length = int(request.headers.get("content-length", 0))
        if length > MOST_BYTES:
            return _too_large()
        # A body in chunks does not say how long it is.
        is_chunked = "transfer-encoding" in request.headers
        is_short = len(request.scope["query_string"]) + length <= SHORT_BYTES and not is_chunked
        queue = self.short if is_short else self.long
        if not queue.room:
            return _Refusal("the server is busy; try again in a moment", 503, {"Retry-After": "1"})
        return queue


def _process(served: Served, sent: forms.Sent) -> udpipe.Order | bytes:
    if sent.is_json:
        return batch_answers.answer(served, sent)
    return udpipe.Order.of(served, forms.parameters(*sent))


def _analyse(served: Served, sent: forms.Sent) -> dict[str, Any]:
    return page.analyses(served, forms.parameters(*sent))


@dataclass
class _Endpoint:
    """A request keeps its room until its answer is sent, since that takes memory till then."""

    service: Service
    read: Read

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope, receive)
        queue = self.service.queue_for(request)
        if isinstance(queue, Response):
            return await queue(scope, receive, send)
        queue.room -= 1
        try:
            reply = await self._reply(request, queue)
            await reply(scope, receive, send)
        finally:
            queue.room += 1

    async def _reply(self, request: Request, queue: RequestQueue) -> Response:
        body = await _body_of(request)
        if isinstance(body, Response):
            return body
        kind = request.headers.get("content-type", "")
        served, sent = self.service.served, forms.Sent(request.scope["query_string"], kind, body)
        try:
            return _Answer(await queue.answer(lambda: self.read(served, sent)))
        except LemjointError as error:
            # Its frames hold the request, in a cycle that only a full collection would free.
            error.__traceback__ = None
            return _Answer(f"{error}\n", 400, _HEADERS, "text/plain")


async def _body_of(request: Request) -> bytes | Response:
    body = bytearray()
    try:
        async with asyncio.timeout(UPLOAD_SECONDS):
            async for chunk in request.stream():
                body += chunk
                if len(body) > MOST_BYTES:
                    return _too_large()
    except (TimeoutError, ClientDisconnect):
        cause = f"the body did not arrive in {UPLOAD_SECONDS} seconds\n"
        return PlainTextResponse(cause, 408, {"Connection": "close"})
    return bytes(body)


def _too_large() -> Response:
    return _Refusal(f"the body is over {MOST_BYTES >> 20} MiB; send the text in parts", 413)


class _Answer(Response):
    """Sent in pieces. Each message waits until the client has taken the one before."""

    media_type = "application/json"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        start = {"status": self.status_code, "headers": self.raw_headers}
        await send({"type": "http.response.start", **start})
        for at in range(0, len(self.body), _PIECE_BYTES):
            piece = self.body[at : at + _PIECE_BYTES]
            await send({"type": "http.response.body", "body": piece, "more_body": True})
        await self._linger(receive)
        await send({"type": "http.response.body"})

    async def _linger(self, receive: Receive) -> None:
        pass


class _Refusal(_Answer):
    """Sent before the body is read. What then arrives is dropped, for a few seconds.

    Most clients read only when they have sent all, and would see a broken pipe in its place.
    """

    def __init__(self, cause: str, status: int, headers: Mapping[str, str] | None = None) -> None:
        super().__init__(
            cause + "\n", status, {**(headers or {}), "Connection": "close"}, "text/plain"
        )

    async def _linger(self, receive: Receive) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(_DISCARD_SECONDS):
                while (await receive()).get("more_body"):
                    pass
