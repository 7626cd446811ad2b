"""`lemjoint serve` on loopback: one-sentence requests from several clients, some of them bad.

Each answer is compared with that of `Model.tag_files`, the command's own call. Linux only.
"""

import argparse
import asyncio
import contextlib
import io
import json
import re
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from itertools import cycle, islice
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlencode

import lemjoint
from benchmarks.shared.measuring import LEMJOINT, print_table
from benchmarks.shared.treebanks import texts_of

_BAD = ("tokenizer=", "data=a&parser=", "data=%FF", "data=a&model=../x", "data=1%09a&tagger=")


class Case(NamedTuple):
    body: str
    # None for a bad request.
    expected: str | None


def cases_of(model: str, treebank: Path) -> list[Case]:
    loaded, cases = lemjoint.load(model), []
    with tempfile.TemporaryDirectory() as folder:
        for text in texts_of(treebank):
            (path := Path(folder, "in")).write_text(text, "utf-8")
            with contextlib.redirect_stdout(io.StringIO()) as out:
                loaded.tag_files(path, input="text")
            cases.append(
                Case(urlencode({"data": text, "tokenizer": "", "tagger": ""}), out.getvalue())
            )
    return cases


async def client(port: int, cases: Iterator[Case], waits: list[float]) -> None:
    reader, writer = await asyncio.open_connection("127.0.0.1", port, limit=1 << 20)
    for body, expected in cases:
        start = time.perf_counter()
        head = f"POST /process HTTP/1.1\r\nHost: x\r\nContent-Length: {len(body)}\r\n\r\n"
        writer.write((head + body).encode())
        status = await reader.readuntil(b"\r\n\r\n")
        answer = await reader.readexactly(int(re.findall(rb"content-length: (\d+)", status)[0]))
        waits.append(time.perf_counter() - start)
        if status[9:12] != (b"400" if expected is None else b"200"):
            raise SystemExit(f"{body[:80]} got {status.decode()}")
        if expected and json.loads(answer)["result"] != expected:
            raise SystemExit(f"{body[:80]} got another answer than the command's")
    writer.close()


async def load(port: int, cases: Iterator[Case], clients: int, beside: Iterator[Case]) -> list[str]:
    """`beside` goes to one client more, which is not measured."""
    waits: list[float] = []
    other, start = asyncio.create_task(client(port, beside, [])), time.perf_counter()
    await asyncio.gather(*(client(port, cases, waits) for _ in range(clients)))
    other.cancel()
    cuts = statistics.quantiles(waits, n=100)
    rate = len(waits) / (time.perf_counter() - start)
    return [f"{rate:,.0f}", f"{1e3 * cuts[49]:.1f}", f"{1e3 * cuts[98]:.1f}"]


def megabytes(process: int) -> int:
    return (
        int(re.findall(r"VmRSS:\s*(\d+)", Path(f"/proc/{process}/status").read_text())[0]) // 1000
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("treebank", type=Path, help="CoNLL-U, whose `# text` lines are sent")
    parser.add_argument("--model", default="en")
    parser.add_argument("--clients", type=int, default=8)
    parser.add_argument("--requests", type=int, default=100_000)
    options = parser.parse_args()
    good, rows = cases_of(options.model, options.treebank), []
    bad = cycle(Case(body, None) for body in _BAD)
    mixed = cycle(
        x for at, case in enumerate(good) for x in ([case] if at % 9 else [case, next(bad)])
    )
    long = Case(
        "tokenizer=&tagger=&data=" + "+".join(x.body[5:].split("&")[0] for x in good) * 5, ""
    )
    command = *LEMJOINT, "serve", options.model, "--port", "0"
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        port = int(next(x for x in server.stderr or () if "http://" in x).rpartition(":")[2])

        def measure(name: str, cases: Iterator[Case], clients: int, beside: list[Case]) -> None:
            figures = asyncio.run(load(port, cases, clients, cycle(beside)))
            rows.append([name, *figures, megabytes(server.pid)])

        try:
            measure("Each sentence once", iter(good), options.clients, [])
            for quarter in range(1, 5):
                name = f"To {quarter * options.requests // 4:,}, a tenth bad"
                measure(name, islice(mixed, options.requests // 4), options.clients, [])
            measure("One client, beside long requests", iter(good[:500]), 1, [long])
        finally:
            server.terminate()
    print_table(["", "Requests/s", "Median, ms", "99th percentile", "MB"], rows)


if __name__ == "__main__":
    main()
