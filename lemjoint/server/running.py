"""`serve`: load, warm up, listen, and stop when the running requests are answered."""

import json
import logging
import signal
import socket
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from ipaddress import ip_address

from lemjoint.api.arguments import checked
from lemjoint.base.errors import LemjointError
from lemjoint.server import page, udpipe
from lemjoint.server.served import Models, Served
from lemjoint.tagging.compiled_paths import VARIED_TEXT

_log = logging.getLogger("lemjoint")

_SWITCH_SECONDS = 2e-4
# A client that never reads its answer must not keep the server from stopping.
_GRACE_SECONDS = 300


@checked
def serve(models: Models, *, host: str = "127.0.0.1", port: int = 8001) -> None:
    """Answer UDPipe's REST API until Ctrl-C or SIGTERM. The first model is the default.

    `models` holds what `load` takes or gives; a dictionary of those also names them.
    """
    if not all(map(find_spec, ("starlette", "uvicorn", "httptools", "python_multipart"))):
        raise LemjointError('this needs the extra server; in a clone, run: pip install ".[server]"')
    import uvicorn

    from lemjoint.server.app import Service
    from lemjoint.server.connections import BoundedProtocol

    service = Service(Served(models))
    with _bound(host, port) as listener, ExitStack() as threads:
        for queue in service.short, service.long:
            if queue.thread:
                threads.enter_context(queue.thread).submit(_warm_up, service.served).result()
            else:
                _warm_up(service.served)
        config = uvicorn.Config(
            service.app,
            http=BoundedProtocol,
            ws="none",
            lifespan="off",
            log_config=None,
            log_level="error",
            access_log=False,
            server_header=False,
            timeout_graceful_shutdown=_GRACE_SECONDS,
        )
        server = uvicorn.Server(config)
        with _as_a_server(lambda *_: setattr(server, "should_exit", True)):
            listener.listen(config.backlog)
            _announce(service.served, *listener.getsockname()[:2])
            server.run([listener])


def _bound(host: str, port: int) -> socket.socket:
    """Not listening yet: a client must not connect before the models are warm."""
    if not 0 <= port < 1 << 16:
        raise LemjointError("--port must be from 0 to 65535")
    listener = None
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM, proto=socket.IPPROTO_TCP)
        family, kind, protocol, _, address = min(found, key=lambda one: one[0] != socket.AF_INET)
        listener = socket.socket(family, kind, protocol)
        if sys.platform != "win32":
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(address)
    except (OSError, UnicodeError) as error:
        if listener:
            listener.close()
        cause = f"cannot listen here: {getattr(error, 'strerror', None) or error}"
        raise LemjointError(f"{cause}; choose another --host or --port", f"{host}:{port}") from None
    return listener


def _warm_up(served: Served) -> None:
    # These need the extra, which `serve` has now found.
    from lemjoint.server import batch_answers, forms

    for name in served.entries:
        given = {"model": name, "data": VARIED_TEXT, "tagger": ""}
        for source in "tokenizer", "tokenizer=presegmented;ranges", "horizontal":
            order = udpipe.Order.of(served, given | {"input": source})
            for orders in [order], [order, order]:
                udpipe.process(orders)
        page.analyses(served, given)
        batch = json.dumps({"model": name, "texts": [VARIED_TEXT]}).encode()
        batch_answers.answer(served, forms.Sent(b"", "", batch))


def _announce(served: Served, host: str, port: int) -> None:
    if not ip_address(host).is_loopback:
        _log.warning("Other machines can reach this address, and the server asks for no password.")
    shown = f"[{host}]" if ":" in host else host
    _log.info("Serving %s at http://%s:%d", ", ".join(served.entries), shown, port)


@contextmanager
def _as_a_server(stop: Callable[..., None]) -> Iterator[None]:
    """SIGTERM is an ordinary end, and a short request waits little for the interpreter's lock."""
    interval, is_main = (
        sys.getswitchinterval(),
        threading.current_thread() is threading.main_thread(),
    )
    before = signal.signal(signal.SIGTERM, stop) if is_main else None
    sys.setswitchinterval(_SWITCH_SECONDS)
    try:
        yield
    finally:
        sys.setswitchinterval(interval)
        if before is not None:
            signal.signal(signal.SIGTERM, before)
