"""Fetching one file whose git blob id is known. Nothing else in the package uses the network."""

import logging
import re
import time
from email.utils import parsedate_to_datetime
from itertools import count
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Event, Thread
from time import monotonic
from typing import Any

import requests
import urllib3

from lemjoint.base.errors import LemjointError
from lemjoint.base.progress import progress_bar
from lemjoint.corpus.ud.catalogue import blob_id
from lemjoint.store.atomic import write_atomically

_log = logging.getLogger("lemjoint")

# Seconds: to connect or between two reads, before the second try, and the most between any two.
TIMEOUT, FIRST_PAUSE, LONGEST_PAUSE = 15.0, 1.0, 60.0
# Until a reply begins: each of a host's addresses may take `TIMEOUT` to fail.
HEAD_SECONDS = 120.0
# From then on, so many bytes must come in so many seconds.
LEAST_BYTES, PACE_SECONDS = 8192, 30.0
# A busy server is worth more tries than one that is silent, or sends the wrong bytes.
_TRIES_IF_BUSY, _TRIES = 6, 3
# GitHub takes no file of over 100 MiB.
MOST_BYTES = 128 << 20
_REMEDY = "try again later, or set LEMJOINT_UD_URL to a mirror"
_REMEDY_IF_LIMITED = (
    "GitHub may go on refusing for up to half an hour. The files that have arrived are kept, so"
    " run the same command again after that, or set LEMJOINT_UD_URL to a mirror"
)


class NotFound(LemjointError):
    """The server has no such file."""


class _Failure(Exception):
    def __init__(
        self,
        cause: str,
        tries: int = _TRIES,
        pause: float = 0,
        error: type[LemjointError] = LemjointError,
        remedy: str = _REMEDY,
    ) -> None:
        super().__init__(cause)
        self.tries, self.pause, self.error, self.remedy = tries, pause, error, remedy


def download(url: str, blob: str, target: Path) -> None:
    """`target` appears only when it is whole and right, so two processes may do this at once."""
    _log.info("Downloading %s.", target.name)
    for attempt in count(1):
        try:
            content = _fetch(url, target.name)
            if blob_id(content) != blob:
                raise _Failure("the reply does not have the catalogue's checksum")
            return write_atomically(target, bytes(content))
        except _Failure as failure:
            if attempt >= failure.tries:
                cause = f"cannot be downloaded: {failure}; {failure.remedy}"
                raise failure.error(cause, _without_password(url)) from None
            pause = min(max(failure.pause, FIRST_PAUSE * 2 ** (attempt - 1)), LONGEST_PAUSE)
            _log.warning("%s: %s. Trying again in %.0f s.", target.name, failure, pause)
            time.sleep(pause)


def _fetch(url: str, name: str) -> bytearray:
    """Another thread reads, since each byte of a trickle starts a socket's timeout anew."""
    arrivals: SimpleQueue[Any] = SimpleQueue()
    is_over = Event()
    Thread(target=_receive, args=(url, arrivals, is_over), daemon=True).start()
    try:
        return _read(arrivals, name)
    except (ValueError, requests.TooManyRedirects, urllib3.exceptions.LocationParseError):
        cause = "it leads to no valid address; check LEMJOINT_UD_URL and the proxy's variables"
        raise LemjointError(f"cannot be downloaded: {cause}", _without_password(url)) from None
    except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
        raise _Failure(_cause_of(error)) from None
    finally:
        is_over.set()


def _check_status(reply: requests.Response) -> None:
    status = reply.status_code
    pause = _seconds(reply.headers.get("Retry-After", ""))
    if status == 429:
        cause = "the server answered 429, too many requests"
        raise _Failure(cause, _TRIES_IF_BUSY, pause, remedy=_REMEDY_IF_LIMITED)
    if status >= 500:
        raise _Failure(f"the server answered {status}", _TRIES_IF_BUSY, pause)
    if status == 404:
        raise _Failure("the server answered 404, not found", tries=1, error=NotFound)
    if status != 200:
        raise _Failure(f"the server answered {status}", tries=1)


def _receive(url: str, arrivals: SimpleQueue[Any], is_over: Event) -> None:
    """Hands on the reply, its chunks, and an empty one or an error."""
    try:
        with requests.get(url, stream=True, timeout=TIMEOUT) as reply:
            _check_status(reply)
            arrivals.put(reply)
            for chunk in reply.iter_content(LEAST_BYTES):
                if is_over.is_set():
                    return
                arrivals.put(chunk)
        arrivals.put(b"")
    except Exception as error:
        arrivals.put(error)


def _next(arrivals: SimpleQueue[Any], deadline: float, lack: str) -> Any:
    try:
        arrival = arrivals.get(timeout=max(deadline - monotonic(), 0))
    except Empty:
        raise _Failure(f"it timed out, as {lack}") from None
    if isinstance(arrival, Exception):
        raise arrival
    return arrival


def _read(arrivals: SimpleQueue[Any], name: str) -> bytearray:
    reply = _next(arrivals, monotonic() + HEAD_SECONDS, f"no reply began in {HEAD_SECONDS:g} s")
    length = reply.headers.get("Content-Length", "")
    content, total = bytearray(), int(length) if length.isdecimal() else None
    lack = f"under {LEAST_BYTES:,} bytes came in {PACE_SECONDS:g} s"
    due, deadline = LEAST_BYTES, monotonic() + PACE_SECONDS
    with progress_bar(desc=name, total=total, unit="B", unit_scale=True) as bar:
        while chunk := _next(arrivals, deadline, lack):
            content += chunk
            # The length is of the bytes as they are sent, which may be compressed.
            bar.update(reply.raw.tell() - bar.n if total else len(chunk))
            if len(content) > MOST_BYTES:
                raise _Failure("the reply is too long to be this file", tries=1)
            if len(content) >= due:
                due, deadline = len(content) + LEAST_BYTES, monotonic() + PACE_SECONDS
    return content


def _cause_of(error: Exception) -> str:
    if isinstance(error, requests.exceptions.ProxyError):
        return "the proxy cannot be reached, or refused"
    if isinstance(error, requests.exceptions.SSLError):
        return "the secure connection failed (REQUESTS_CA_BUNDLE names trusted certificates)"
    reason = error.args[0] if error.args else None
    if isinstance(error, requests.Timeout) or isinstance(reason, urllib3.exceptions.TimeoutError):
        return f"it timed out after {TIMEOUT:g} s of silence"
    if isinstance(reason, urllib3.exceptions.MaxRetryError):
        return "the server cannot be reached"
    return "the reply was cut short"


def _seconds(retry_after: str) -> float:
    """The header holds seconds or a date."""
    try:
        if retry_after.isdecimal():
            return float(retry_after)
        return parsedate_to_datetime(retry_after).timestamp() - time.time()
    except (ValueError, OverflowError):
        return 0


def _without_password(url: str) -> str:
    return re.sub(r"(^|//)[^/]*@", r"\1", url, count=1)
