"""A mirror of UD on loopback, of whichever local files have the catalogue's blob ids."""

import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from lemjoint.corpus.ud.catalogue import Treebank, blob_id


class Mirror(ThreadingHTTPServer):
    def __init__(self, treebanks: Iterable[Treebank], files: Iterable[Path]) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        local = {blob_id(path.read_bytes()): path for path in files}
        self.files = {
            f"/UD_{treebank.name}/{treebank.commit}/{name}": local[blob]
            for treebank in treebanks
            for name, blob in treebank.files.items()
            if blob in local
        }
        self.url = f"http://127.0.0.1:{self.server_port}"

    def answer(self, request: BaseHTTPRequestHandler, content: bytes | None) -> None:
        request.send_response(404 if content is None else 200)
        request.send_header("Content-Length", str(len(content or b"")))
        request.end_headers()
        request.wfile.write(content or b"")

    @contextmanager
    def running(self) -> Iterator[None]:
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield
        finally:
            self.shutdown()
            self.server_close()


class _Handler(BaseHTTPRequestHandler):
    server: Mirror

    def do_GET(self) -> None:
        path = self.server.files.get(urlsplit(self.path).path)
        self.server.answer(self, path.read_bytes() if path else None)

    def log_message(self, *_: Any, **__: Any) -> None:
        pass
