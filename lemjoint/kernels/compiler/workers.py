"""Compiling on all cores. llvmlite serves one thread at a time, so the others are processes."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import reduce
from operator import or_
from pathlib import Path

from lemjoint.base.cores import usable_cores
from lemjoint.kernels.compiler import machine

# Characters of LLVM's language. Fewer are compiled before a process has started.
_WORTH_A_PROCESS = 60_000


def object_files(texts: dict[str, str]) -> dict[str, bytes]:
    count = min(usable_cores(), len(texts), sum(map(len, texts.values())) // _WORTH_A_PROCESS)
    # In a program that embeds Python, the executable is that program.
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    shares: list[dict[str, str]] = [{} for _ in range(max(count * is_python, 1))]
    for symbol in sorted(texts, key=lambda symbol: -len(texts[symbol])):
        min(shares, key=lambda share: sum(map(len, share.values())))[symbol] = texts[symbol]
    with ThreadPoolExecutor(len(shares)) as threads:
        others = threads.map(_elsewhere, shares[1:])
        return reduce(or_, others, _here(shares[0]))


def _here(texts: dict[str, str]) -> dict[str, bytes]:
    return {symbol: machine.object_file(text) for symbol, text in texts.items()}


def _elsewhere(texts: dict[str, str]) -> dict[str, bytes]:
    # Without -P, the script's neighbour `types.py` would hide Python's.
    command, given = [sys.executable, "-P", machine.__file__], json.dumps(list(texts.values()))
    try:
        done = subprocess.run(command, input=given, capture_output=True, text=True, check=True)
        return dict(zip(texts, map(bytes.fromhex, json.loads(done.stdout)), strict=True))
    except (OSError, ValueError, subprocess.SubprocessError):
        return _here(texts)
