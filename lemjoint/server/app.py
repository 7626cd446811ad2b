"""The routes, and the limits that keep one client from starving the others."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Route
from starlette.types import Receive, Scope, Send

from lemjoint.base.errors import LemjointError
from lemjoint.server import forms, page, udpipe
from lemjoint.server.lanes import Lane
from lemjoint.server.served import Served

MOST_BYTES, SHORT_BYTES = 4 << 20, 8 << 10
# How many requests may be read, waiting or running at once.
MOST_SHORT, MOST_LONG = 128, 8
UPLOAD_SECONDS, _DISCARD_SECONDS = 60, 5

_HEADERS = {"X-Content-Type-Options": "nosniff"}

Read = Callable[[Served, Mapping[str, str]], Any]


class Service:
    """Short and long requests have a lane each, so that a long one holds up no short one."""

    def __init__(self, served: Served) -> None:
        self.served = served
        # Each thread has a cache of its own, so there are few.
        self.short = Lane(MOST_SHORT, 16, ThreadPoolExecutor(1) if served.has_encoder else None)
        self.long = Lane(MOST_LONG, 1, ThreadPoolExecutor(1))
        html, policy = page.page()
        abilities = {name: ["tokenizer", "tagger"] for name in served.entries}
        fixed = {
            "/": HTMLResponse(html, headers=_HEADERS | {"Content-Security-Policy": policy}),
            "/models": JSONResponse({"models": abilities, "default_model": served.default}),
            "/health": JSONResponse({"status": "ok"}),
        }
        methods = ["GET", "POST"]
        routes = [Route("/process", self._endpoint(udpipe.Order.of), methods=methods)]
        routes += [Route("/analyse", self._endpoint(page.analyses), methods=methods)]
        routes += [Route(path, reply, methods=methods) for path, reply in fixed.items()]
        self.app = Starlette(routes=routes)

    def _endpoint(self, read: Read) -> Callable[[Request], Awaitable[Response]]:
        async def endpoint(request: Request) -> Response:
            query, headers = request.scope["query_string"], request.headers
            length = int(headers.get("content-length", 0))
            if length > MOST_BYTES:
                return _too_large()
            # A body in chunks does not say how long it is.
            is_short = len(query) + length <= SHORT_BYTES and "transfer-encoding" not in headers
            lane = self.short if is_short else self.long
            if not lane.room:
                cause = "the server is busy; try again in a moment"
                return _Refusal(cause, 503, {"Retry-After": "1"})
            lane.room -= 1
            try:
                body = await _body_of(request)
                if isinstance(body, Response):
                    return body
                kind = headers.get("content-type", "")
                answer = lane.answer(lambda: read(self.served, forms.parameters(query, kind, body)))
                return JSONResponse(await answer)
            except LemjointError as error:
                # Its frames hold the request, in a cycle that only a full collection would free.
                error.__traceback__ = None
                return PlainTextResponse(f"{error}\n", 400, _HEADERS)
            finally:
                lane.room += 1

        return endpoint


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


class _Refusal(PlainTextResponse):
    """Sent before the body is read. What then arrives is dropped, for a few seconds.

    Most clients read only when they have sent all, and would see a broken pipe in its place.
    """

    def __init__(self, cause: str, status: int, headers: Mapping[str, str] | None = None) -> None:
        super().__init__(cause + "\n", status, {**(headers or {}), "Connection": "close"})

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        start = {"status": self.status_code, "headers": self.raw_headers}
        await send({"type": "http.response.start", **start})
        await send({"type": "http.response.body", "body": self.body, "more_body": True})
        with suppress(TimeoutError):
            async with asyncio.timeout(_DISCARD_SECONDS):
                while (await receive()).get("more_body"):
                    pass
        await send({"type": "http.response.body"})
