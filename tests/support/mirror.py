"""A catalogue of small made-up treebanks, and a mirror that misbehaves on demand."""

import contextlib
import gzip
import time

from benchmarks.shared.ud_mirror import Mirror
from lemjoint.corpus.ud import catalogue
from support.commands import DEV, TRAIN

SENTENCES = [block + "\n\n" for block in TRAIN.read_text("utf-8").strip().split("\n\n")]
_WHOLE = {"train": "".join(SENTENCES), "dev": DEV.read_text("utf-8")}
_WHOLE["test"] = "".join(SENTENCES[:7])
# Each is the real catalogue's entry, but for its files.
SPLITS = {
    "German-HDT": {
        "train-a-1": "".join(SENTENCES[:20]),
        "train-b-1": "".join(SENTENCES[20:]),
        "dev": _WHOLE["dev"],
        "test": _WHOLE["test"],
    },
    "German-GSD": _WHOLE,
    "German-PUD": {"test": _WHOLE["test"]},
    "English-GUM": _WHOLE,
    "English-EWT": _WHOLE,
    "Tamil-TTB": _WHOLE,
    "Egyptian-UJaen": _WHOLE,
    "Latin-Perseus": {"train": "".join(SENTENCES[7:30]), "test": _WHOLE["test"]},
    "Latin-PROIEL": _WHOLE | {"train": "".join(SENTENCES[30:])},
    "Erzya-JR": {"train": _WHOLE["train"], "test": _WHOLE["test"]},
}


def write_small_catalogue(folder):
    rows = catalogue.read_table(catalogue.TREEBANKS)
    for row in (row for row in rows if row["treebank"] in SPLITS):
        files = {f"{row['code']}-ud-{k}.conllu": v for k, v in SPLITS[row["treebank"]].items()}
        for name, text in files.items():
            (folder / name).write_bytes(text.encode())
        row["files"] = " ".join(f"{k}={catalogue.blob_id(v.encode())}" for k, v in files.items())
    lines = ["\t".join(rows[0]), *("\t".join(row.values()) for row in rows)]
    (folder / "treebanks.tsv").write_text("\n".join(lines), "utf-8")
    return folder / "treebanks.tsv"


class FaultyMirror(Mirror):
    """Each request takes the next of `faults`, while there are any."""

    def __init__(self, files):
        super().__init__(catalogue.treebanks().values(), files)
        self.faults, self.requests = [], []

    @property
    def names(self):
        return [path.rpartition("/")[2] for path in self.requests]

    def answer(self, request, content):
        self.requests.append(request.path)
        fault = self.faults.pop(0) if self.faults else None
        if fault is None:
            return super().answer(request, content)
        status, headers, fault = (*fault, None) if isinstance(fault, tuple) else (200, {}, fault)
        if fault == "gzip":
            content, headers = gzip.compress(content), {"Content-Encoding": "gzip"}
        half = len(content) // 2
        if fault == "spoilt":
            content = content[:half] + b"#" + content[half + 1 :]
        if fault == "silent":
            return time.sleep(0.6)
        if fault == "trickling head":
            return _trickle(request, b"HTTP/1.1 200 OK\r\nX: ".ljust(200, b"x"), 1)
        request.send_response(status)
        if fault != "unmeasured cut":
            headers = {"Content-Length": str(len(content)), **headers}
        for key, value in headers.items():
            request.send_header(key, value)
        request.end_headers()
        if fault in ("trickling", "steady"):
            return _trickle(request, content, len(content) // 100 if fault == "steady" else 1)
        with contextlib.suppress(OSError):
            request.wfile.write(content[:half])
            time.sleep({"stalled": 0.6, "slow": 0.05}.get(fault, 0))
            if fault not in ("cut", "unmeasured cut", "stalled"):
                request.wfile.write(content[half:])


def _trickle(request, content, step):
    """Two hundred steps at most, so that the mirror can stop."""
    with contextlib.suppress(OSError):
        for at in range(0, len(content), step)[:200]:
            request.wfile.write(content[at : at + step])
            time.sleep(0.01)
