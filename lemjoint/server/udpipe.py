"""What UDPipe's `process` means by its parameters."""

import io
import re
import reprlib
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice, pairwise
from typing import Any, NamedTuple

from lemjoint.api.model import analyser_of
from lemjoint.base.errors import LemjointError
from lemjoint.corpus.batches import NEW_PARAGRAPH
from lemjoint.corpus.choices import Choices
from lemjoint.corpus.textio import CHUNK_BYTES
from lemjoint.server.outputs import OUTPUTS, with_normalized_spaces
from lemjoint.server.served import Entry, Served
from lemjoint.tagging.analyser import Analyser
from lemjoint.tagging.blocks import BlockReader
from lemjoint.tagging.rows import Block, Options, tag_block, word_rows

DATA = "data"

_INPUTS = ("conllu", "horizontal", "vertical", "tokenizer", "generic_tokenizer")
_NONE = ("none", "0")
_LINE_END = re.compile("\r\r?\n|\r")


class Choice(NamedTuple):
    """`name=option;option`. As in UDPipe, an unknown option is ignored."""

    name: str
    options: frozenset[str]

    @staticmethod
    def of(text: str) -> "Choice":
        name, _, options = text.partition("=")
        return Choice(name, frozenset(x.partition("=")[0].strip() for x in options.split(";", 20)))


class Order(NamedTuple):
    """A request whose parameters are in order."""

    entry: Entry
    data: str
    source: Choice
    output: Choice
    has_tagger: bool

    @staticmethod
    def of(served: Served, given: Mapping[str, str]) -> "Order":
        entry, data = served.find(given.get("model", "")), data_of(given)
        named = f"tokenizer={given['tokenizer']}" if "tokenizer" in given else given.get("input")
        source, output = Choice.of(named or "conllu"), Choice.of(given.get("output") or "conllu")
        refuse_parsing(given, source)
        for what, choice, known in ("input", source, _INPUTS), ("output", output, tuple(OUTPUTS)):
            if choice.name not in known:
                cause = f"unknown {what} format {reprlib.repr(choice.name)}"
                raise LemjointError(f"{cause}; choose from {', '.join(known)}")
        if "v1" in output.options:
            raise LemjointError("CoNLL-U v1 is not written; send output=conllu")
        order = Order(entry, data, source, output, given.get("tagger", "none") not in _NONE)
        # A file's line ends are read as LF. So are these, unless the answer refers to them.
        if order.rebuilds or (order.is_text and "ranges" in source.options):
            return order
        return order._replace(data=_LINE_END.sub("\n", data.removeprefix("\ufeff")))

    @property
    def is_text(self) -> bool:
        return self.source.name.endswith("tokenizer")

    @property
    def is_tagged(self) -> bool:
        """The other outputs show no tags."""
        return self.has_tagger and self.output.name == "conllu"

    @property
    def rebuilds(self) -> bool:
        """Whether the answer is the text with all its spacing, and so the data itself."""
        is_exact = "normalized_spaces" not in self.source.options | self.output.options
        return self.is_text and self.output.name == "plaintext" and is_exact

    @property
    def kind(self) -> object:
        """Orders of one kind can be processed together."""
        # CoNLL-U may be malformed, and must then fail alone.
        return id(self) if self.source.name == "conllu" else (self.entry.name, *self[2:])

    def answer(self, conllu: str) -> dict[str, Any]:
        if self.is_text and "normalized_spaces" in self.source.options:
            conllu = with_normalized_spaces(conllu)
        write = OUTPUTS[self.output.name]
        result = self.data if self.rebuilds else write(conllu, self.output.options)
        return self.entry.heading | {"result": result}


def process(orders: Sequence[Order]) -> list[dict[str, Any]]:
    """Of one kind; short ones, if there are several. A call costs more than a sentence does."""
    first, texts = orders[0], [order.data for order in orders]
    analyser, options = analyser_of(first.entry.model), first.source.options
    if len(orders) == 1:
        blocks = _blocks(analyser, first.data, first.source)
        return [first.answer("".join(_filled(analyser, first, block) for block in blocks))]
    if first.is_text:
        plain = analyser.splitter.texts_as_conllu(
            texts, "presegmented" in options, "ranges" in options
        )
    else:
        plain = [b"".join(x.data for x in _blocks(analyser, text, first.source)) for text in texts]
    lines = iter(_filled(analyser, first, Block(b"".join(plain))).split("\n"))
    parts = ("\n".join([*islice(lines, part.count(b"\n")), ""]) for part in plain)
    return list(map(Order.answer, orders, parts))


def _filled(analyser: Analyser, order: Order, block: Block) -> str:
    if order.is_tagged:
        return tag_block(analyser, Options(), block).decode()
    if not order.is_text:
        word_rows(block.data.decode().split("\n"), block)  # Bad rows are refused all the same.
    return (block if order.output.name == "conllu" else block.standard()).data.decode()


def refuse_parsing(given: Mapping[str, str], source: Choice) -> None:
    if given.get("parser", "none") not in _NONE or "joint_with_parsing" in source.options:
        cause = "lemjoint tags and lemmatizes, and has no dependency parser"
        remedy = "leave `parser` out, or send parser=none; in udapi, pass parse=False"
        raise LemjointError(f"{cause}; {remedy}")


def data_of(given: Mapping[str, str]) -> str:
    if DATA not in given:
        raise LemjointError("the parameter `data` is missing; it holds the text")
    if "\0" in given[DATA]:
        raise LemjointError("a NUL character: this is not text in UTF-8", DATA)
    return given[DATA]


def _blocks(analyser: Analyser, data: str, source: Choice) -> Iterator[Block]:
    if source.name.endswith("tokenizer"):
        lines, ranges = "presegmented" in source.options, "ranges" in source.options
        return map(Block, analyser.splitter.text_as_conllu([data], 1, lines, ranges))
    encoded = (_vertical_as_conllu(data) if source.name == "vertical" else data).encode()
    pieces = iter(_whole_lines(encoded))
    reader = BlockReader(analyser, Choices(needs_labels=False))
    if source.name != "horizontal":
        return reader.read_pieces("conllu", pieces, DATA)
    blocks = reader.read_pieces("tokens", pieces, DATA)
    marks = _paragraph_marks(encoded)
    return (_from_horizontal(block, marks) for block in blocks)


def _paragraph_marks(horizontal: bytes) -> Iterator[bytes]:
    """What goes before each sentence. An empty line ends a paragraph."""
    lines = io.BytesIO(horizontal.lstrip())
    for before, line in pairwise(chain([b""], lines)):
        if not line.isspace():
            yield NEW_PARAGRAPH.encode() * before.isspace()


def _from_horizontal(block: Block, marks: Iterator[bytes]) -> Block:
    # A no-break space stands for a space within a token.
    sentences = block.data.replace("\xa0".encode(), b" ").split(b"\n\n")[:-1]
    return Block(b"".join(next(marks) + sentence + b"\n\n" for sentence in sentences))


def _whole_lines(data: bytes) -> Iterator[bytes]:
    start = 0
    while start < len(data):
        end = data.find(b"\n", start + CHUNK_BYTES) + 1 or len(data)
        yield data[start:end]
        start = end


def _vertical_as_conllu(data: str) -> str:
    """UDPipe's vertical has no markup. An empty line ends a sentence, and a second a paragraph."""
    rows, sentences, words, mark = [], 0, 0, ""
    for line in [*data.split("\n"), ""]:
        if form := line.partition("\t")[0].strip():
            sentences, words = sentences + (not words), words + 1
            heading = f"{mark}# sent_id = {sentences}\n" * (words == 1)
            rows.append(f"{heading}{words}\t{form}" + "\t_" * 8 + "\n")
        elif words:
            rows.append("\n")
            words, mark = 0, ""
        elif sentences:
            mark = NEW_PARAGRAPH
    return "".join(rows)
