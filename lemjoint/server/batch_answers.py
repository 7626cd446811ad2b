"""The answer to a JSON batch, in which the `jsonl` writer writes the words."""

import io
from collections.abc import Iterator

import msgspec

from lemjoint.api.model import analyser_of
from lemjoint.base.errors import LemjointError
from lemjoint.corpus.batches import origins_of
from lemjoint.server.batches import Batch
from lemjoint.server.forms import Sent
from lemjoint.server.served import Served
from lemjoint.tagging.formats.frames import tagged_texts
from lemjoint.tagging.formats.outline import Outliner
from lemjoint.tagging.formats.writers import FORMATS, Page

# A word of one byte becomes over a hundred, so the limit on the body does not bound the answer.
MOST_ANSWER_BYTES = 256 << 20


class _Sentence(msgspec.Struct):
    """What is kept of a line of `jsonl`. The id and the order say the rest."""

    text: msgspec.Raw
    words: msgspec.Raw


_read_lines = msgspec.json.Decoder(_Sentence).decode_lines


def answer(served: Served, sent: Sent) -> bytes:
    """As JSON. It is written as it is tagged, so that it is in memory only once."""
    batch, out = Batch.of(served, sent), io.BytesIO()
    out.write(msgspec.json.encode(batch.entry.heading)[:-1] + b',"texts":[')
    for piece in _entries(batch):
        out.write(piece)
        if out.tell() > MOST_ANSWER_BYTES:
            cause = f"the answer would be over {MOST_ANSWER_BYTES >> 20} MiB"
            raise LemjointError(f"{cause}; send the texts in several batches")
    out.write(b"]}")
    return out.getvalue()


def _entries(batch: Batch) -> Iterator[bytes]:
    sentences, end = _sentences(batch), (-1, b"")
    owner, sentence = next(sentences, end)
    for index in range(len(batch.texts)):
        own_id = batch.ids.get(index) or b"%d" % index
        yield b'%s{"id":%s,"sentences":[' % (b"," * bool(index), own_id)
        comma = b""
        while owner == index:
            yield comma + sentence
            comma, (owner, sentence) = b",", next(sentences, end)
        yield b"]}"


def _sentences(batch: Batch) -> Iterator[tuple[int, bytes]]:
    """Each as JSON, after the index of its text."""
    analyser, outliner = analyser_of(batch.entry.model), Outliner("", with_texts=True)
    origins = origins_of(batch.texts)
    for data, words, confidences, _ in tagged_texts(analyser, batch.texts, batch.is_presegmented):
        owners = origins.searchsorted(words.starts, "right") - 1
        shifts = origins[owners]
        words = words._replace(starts=words.starts - shifts, ends=words.ends - shifts)
        lines = FORMATS["jsonl"].write(Page(data, words, outliner.read(data), confidences, None, 0))
        written = map(msgspec.json.encode, _read_lines(lines))
        yield from zip(owners[words.is_first].tolist(), written, strict=True)
