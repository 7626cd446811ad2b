"""From a block of input to its share of the output, in any format."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

from lemjoint.base.errors import LemjointError
from lemjoint.tagging.analyser import Analyser
from lemjoint.tagging.rows import SURE, Block, Options, check_nbest, tag_block, tag_standard

# The writers are imported when needed: CoNLL-U does not pay for them.
if TYPE_CHECKING:
    from lemjoint.tagging.formats.writers import Format

OUTPUTS = ("conllu", "tsv", "csv", "jsonl", "vertical", "lemmas", "same")
_AS_READ = ("conllu", "same")


class Layout(NamedTuple):
    """What an output format needs from the process that reads the input."""

    options: Options
    format: "Format | None"

    @staticmethod
    def of(options: Options) -> "Layout":
        if options.to not in OUTPUTS:
            raise LemjointError(f"unknown output {options.to!r}; choose from {', '.join(OUTPUTS)}")
        if options.nbest is not None:
            check_nbest(options.nbest)
        if options.to == "conllu":
            return Layout(options, None)
        from lemjoint.tagging.formats.writers import FORMATS

        layout = Layout(options, FORMATS.get(options.to))
        # `review` has a place of its own for them.
        needs_room = options.confidence or (options.nbest and not options.marks_doubts)
        if needs_room and not layout.is_detailed:
            flag = "--confidence" if options.confidence else "--nbest"
            cause = f"{options.to} has no place for {flag}; add --to conllu, tsv, csv or jsonl"
            raise LemjointError(cause)
        return layout

    @property
    def suffix(self) -> str:
        return self.format.suffix if self.format else ".conllu"

    @property
    def header(self) -> bytes:
        return self.format.header(self.options) if self.format else b""

    @property
    def is_detailed(self) -> bool:
        return bool(self.format and self.format.is_detailed)

    def prepared(self, blocks: Iterable[Block], name: str) -> Iterator[Block]:
        """One input's blocks, each with all that `render` must know of those before it."""
        if self.format is None:
            yield from blocks
            return
        from lemjoint.tagging.formats.outline import Outliner

        outliner = Outliner(name, with_texts=self.options.to == "jsonl")
        for block in blocks:
            if block.original:
                yield block
            else:
                plain = block.standard()
                yield plain._replace(headings=outliner.read(plain.data))
        if outliner.sentences and self.format.footer:
            yield Block(b"", verbatim=self.format.footer)


def render(analyser: Analyser, options: Options, block: Block) -> bytes:
    if block.verbatim:
        return block.verbatim
    if not block.original and (options.to in _AS_READ or not block.data):
        return tag_block(analyser, options, block)
    from lemjoint.corpus.batches import Analyses
    from lemjoint.corpus.conllu_words import read_words
    from lemjoint.tagging.formats.writers import FORMATS, Page

    data, confidences, others, _ = tagged = tag_standard(analyser, options, block)
    words = read_words(data)
    if block.original:
        filled = analyser.runtime.columns
        return _encoded(block.original.annotated(Analyses(data, words, confidences, filled)), block)
    page = Page(data, words, block.headings, confidences, others, (options.nbest or 1) - 1)
    if options.confidence:
        page = page._replace(lemma_confidences=tagged.lemma_confidences)
    if options.marks_doubts:
        page = page._replace(doubtful=confidences < SURE)
    return FORMATS[options.to].write(page)


def render_or_fail(analyser: Analyser, options: Options, block: Block) -> bytes | LemjointError:
    """A fault is a result, so that the workers go on with the next input."""
    try:
        return render(analyser, options, block)
    except LemjointError as error:
        return error.with_traceback(None)


def _encoded(data: bytes, block: Block) -> bytes:
    """In the input's own code page."""
    if block.encoding == "utf-8":
        return data
    try:
        return data.decode().encode(
            block.encoding, "xmlcharrefreplace" if block.has_entities else "strict"
        )
    except UnicodeEncodeError as error:
        sign = error.object[error.start]
        cause = f"a lemma or a tag has the letter {sign!r}, which {block.encoding} lacks"
        raise LemjointError(f"{cause}; save the file as UTF-8", block.name) from None
