"""A loaded model: the Python face of tag, lemmatize, inflect, explain and info."""

import os
import reprlib
import sys
from collections.abc import Iterable, Iterator, Sequence, Sized
from itertools import chain, count, groupby, islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, AnyStr, Literal, overload

import msgspec

from lemjoint.api.arguments import checked, text, wrong
from lemjoint.api.cells import ids_of, texts_of
from lemjoint.api.texts import SplitTexts
from lemjoint.base.casing import compose
from lemjoint.base.errors import LemjointError
from lemjoint.base.sentence import COLUMNS, LONGEST_WORD, Lemma, Tag, Word
from lemjoint.base.types import Array, Source
from lemjoint.corpus import token_lists
from lemjoint.corpus.choices import Choices, Names, named
from lemjoint.corpus.tags import parse_tag
from lemjoint.store.folder import find_model
from lemjoint.store.model_file import ModelFile
from lemjoint.tagging.abbreviations import Abbreviations
from lemjoint.tagging.analyser import Analyser
from lemjoint.tagging.overrides import Overrides
from lemjoint.tagging.rows import Block, Options, check_nbest, fill_rows, tag_block

if TYPE_CHECKING:
    from conllu import TokenList

Output = Literal["conllu", "tsv", "csv", "jsonl", "vertical", "lemmas", "same"]


class Model:
    """A trained model, as `load`, `train` and `build` return it.

    It is safe to share between threads, and can be pickled to another process.
    """

    def __init__(self, analyser: Analyser) -> None:
        self._analyser = analyser

    def __repr__(self) -> str:
        return f"<lemjoint.Model {self._analyser.file.header.config!r} from {self._analyser.name}>"

    @overload
    def tag(  # type: ignore[overload-overlap]
        self, sentence: str, *, input: Literal["text", "lines"] = "text"
    ) -> list[list[Word]]: ...
    @overload
    def tag(
        self,
        sentence: "TokenList",
        *,
        keep_tags: bool = False,
        confidence: bool = False,
        fill: bool = False,
    ) -> "TokenList": ...
    @overload
    def tag(
        self, sentence: Sequence[str], *, tags: Sequence[str | None] | None = None
    ) -> list[Word]: ...
    def tag(
        self,
        sentence: Any,
        *,
        tags: Sequence[str | None] | None = None,
        input: Literal["text", "lines"] = "text",
        keep_tags: bool = False,
        confidence: bool = False,
        fill: bool = False,
    ) -> Any:
        """Analyse a list of words, a raw text or a `conllu.TokenList`.

        - A list of words gives a list of `Word`s. With `tags`, which holds a whole or partial tag
          or None for each word, they are lemmatized under those tags.
        - A text gives a list of sentences, each a list of `Word`s with offsets. With
          `input="lines"`, each line that is not blank is one sentence.
        - A TokenList gives a tagged copy. `keep_tags`, `fill` and `confidence` then work as the
          flags of `lemjoint tag` do.
        """
        _checked(sentence)
        if tags is None and input == "text" and _kind(sentence) == "words":
            return self._analyser.analyse([sentence])[0]
        if tags is None:
            options = Options(keep_tags, confidence, fill=fill)
            return self._tag_batch([sentence], options, _by_line(input))[0]
        is_list = isinstance(tags, Sized) and not isinstance(tags, str | bytes)
        if _kind(sentence) != "words" or not is_list or len(tags) != len(sentence):
            raise LemjointError("`tags` goes with a list of words, and has a tag or None for each")
        return self._analyser.analyse([sentence], [[_tag(tag) for tag in tags]])[0]

    @checked
    def pipe(
        self,
        sentences: Iterable[Any],
        *,
        batch_size: int = 256,
        input: Literal["text", "lines"] = "text",
        keep_tags: bool = False,
        confidence: bool = False,
        fill: bool = False,
    ) -> Iterator[Any]:
        """Iterate lazily over what `tag` gives for each item, which is faster than many calls.

        It reads `batch_size` items ahead. An item that is None or NaN is an error that gives its
        index.
        """
        is_one = isinstance(sentences, str | bytes) or token_lists.is_token_list(sentences)
        if is_one or not isinstance(sentences, Iterable) or batch_size < 1:
            raise LemjointError("`pipe` takes several sentences or texts, in batches of 1 or more")
        items = map(_checked, sentences, count())
        batches = iter(lambda: list(islice(items, min(batch_size, sys.maxsize))), [])
        options, lines = Options(keep_tags, confidence, fill=fill), _by_line(input)
        return (tagged for batch in batches for tagged in self._tag_batch(batch, options, lines))

    @overload
    def nbest(  # type: ignore[overload-overlap]
        self, sentence: str, k: int = 3, *, input: Literal["text", "lines"] = "text"
    ) -> list[list[list[Word]]]: ...
    @overload
    def nbest(self, sentence: Sequence[str], k: int = 3) -> list[list[Word]]: ...
    def nbest(self, sentence: Any, k: int = 3, *, input: Literal["text", "lines"] = "text") -> Any:
        """As `tag` of a list of words or a text, but each word is a list of up to `k` analyses.

        The first is the one that `tag` gives. Each one's `confidence` is its probability.
        """
        check_nbest(k)
        kind = _kind(_checked(sentence))
        if kind == "tokens":
            raise LemjointError("`nbest` takes a list of words or a text")
        if kind == "words":
            return self._analyser.nbest([sentence], None, k)[0]
        split = SplitTexts(self._analyser, [sentence], _by_line(input))
        ranked = self._analyser.nbest(split.forms, None, k)
        split.locate([[analyses[0] for analyses in words] for words in ranked])
        for first, *others in chain.from_iterable(ranked):
            for other in others:
                other.form, other.start, other.end = first.form, first.start, first.end
        return ranked

    @checked
    def table(
        self,
        texts: Iterable[str | None],
        *,
        input: Literal["text", "lines"] = "text",
        ids: Iterable[Any] | None = None,
        jobs: int = 1,
        confidence: bool = False,
    ) -> dict[str, Array]:
        """Tag a column of texts, and return numpy arrays by name, with a row for each word.

        `pandas.DataFrame` and `polars.DataFrame` accept the result. Its columns are those of
        `lemjoint tag --to tsv`, and `confidence` adds "lemma_confidence". "document" is the text's
        position from 0, whatever a frame's index is, unless `ids` names the texts. Sentences and
        offsets are counted within each text. A cell that is None, NaN or `pd.NA` has no rows.
        """
        from lemjoint.tagging.formats.frames import table_of

        cells = texts_of(texts)
        names = None if ids is None else ids_of(ids, len(cells))
        table = table_of(self._analyser, cells, _by_line(input), jobs, confidence)
        return table if names is None else table | {"document": names[table["document"]]}

    def lemmas(
        self, texts: Iterable[str | None], *, input: Literal["text", "lines"] = "text"
    ) -> list[str]:
        """Return each text's lemmas joined by spaces, ready for scikit-learn's vectorizers."""
        from lemjoint.tagging.formats.frames import lemmas_of

        return lemmas_of(self._analyser, texts_of(texts), _by_line(input))

    def tag_conllu(
        self,
        block: AnyStr,
        *,
        keep_tags: bool = False,
        confidence: bool = False,
        fill: bool = False,
    ) -> AnyStr:
        """Tag whole sentences of CoNLL-U, whose lines end in LF.

        A string gives a string. UTF-8 bytes give bytes, which is the fastest way to tag.
        """
        if isinstance(block, str):
            data = block.encode(errors="surrogatepass")
            tagged = self.tag_conllu(data, keep_tags=keep_tags, confidence=confidence, fill=fill)
            return tagged.decode()
        if not isinstance(block, bytes | bytearray | memoryview):
            raise wrong("block", block, "CoNLL-U as bytes or a string (`tag_files` reads files)")
        block = bytes(block)
        try:
            block.decode()
        except UnicodeDecodeError:
            raise LemjointError("the block is not UTF-8; `tag_files` takes any encoding") from None
        if b"\r" in block:
            raise LemjointError("the block has a CR; `tag_files` takes any line ends")
        ended = block if block.endswith(b"\n") or not block else block + b"\n"
        return tag_block(self._analyser, Options(keep_tags, confidence, fill=fill), Block(ended))

    @checked
    def tag_files(
        self,
        inputs: Source | Sequence[Source],
        output: Source | None = None,
        *,
        input: str = "auto",
        to: Output | None = None,
        nbest: int | None = None,
        encoding: str | None = None,
        keep_tags: bool = False,
        confidence: bool = False,
        jobs: int = 1,
        scheduler: str | None = None,
        columns: Names = None,
        text_column: str | None = None,
        id_column: str | None = None,
        skip: Names = None,
        keep_going: bool = False,
        fill: bool = False,
    ) -> None:
        """Do what `lemjoint tag` does, with its flags as keywords.

        Without `output`, the result is printed. `columns` and `skip` take a list, or names between
        commas. With `keep_going`, the error comes at the end, and lists the files that were passed
        over.
        """
        from lemjoint.tagging.files import FileTagger

        options = Options(keep_tags, confidence, _output(to, input), nbest, fill)
        choices = Choices.of(named(input), encoding, columns, text_column, id_column, skip)
        tagger = FileTagger(self._analyser, options, choices, jobs, scheduler, keep_going)
        tagger.run(_paths(inputs), output)

    @checked
    def review(
        self,
        inputs: Source | Sequence[Source],
        output: Source | None = None,
        *,
        words: int,
        done: Source | Sequence[Source] | None = None,
        input: str = "auto",
        to: Output | None = None,
        nbest: int = 3,
        encoding: str | None = None,
        keep_tags: bool = False,
        fill: bool = False,
        confidence: bool = False,
        jobs: int = 1,
        columns: Names = None,
        text_column: str | None = None,
        id_column: str | None = None,
        skip: Names = None,
        keep_going: bool = False,
    ) -> None:
        """Do what `lemjoint review` does: tag only the sentences most worth correcting.

        They have at most `words` words in all, and none of them is in the files `done`. Doubtful
        words are marked, and have up to `nbest` analyses. The rest is as in `tag_files`.
        """
        from lemjoint.tagging.review import Reviewer

        if words < 1:
            raise LemjointError("--words must be at least 1")
        options = Options(keep_tags, confidence, _output(to, input), nbest, fill, True)
        choices = Choices.of(named(input), encoding, columns, text_column, id_column, skip)
        Reviewer(
            self._analyser, options, choices, jobs, None, keep_going, words=words, done=_paths(done)
        ).run(_paths(inputs), output)

    def lemmatize(self, word: str, tag: str | None = None) -> list[Lemma]:
        """Return the lemmas of a word out of context, best first. `tag` may be whole or partial."""
        return self._analyser.lemmatize(text("word", word), _tag(tag))

    def inflect(self, lemma: str, tag: str | None = None) -> list[tuple[str, str]]:
        """Return the (form, tag) pairs of a lemma that fit `tag`. It needs a `unilemm` model."""
        form = self._analyser.read(text("lemma", lemma)).form
        return self._analyser.runtime.inflect(form, _tag(tag))

    def explain(self, word: str) -> str:
        """Return the text of `lemjoint explain`, which shows how a word gets its lemma."""
        form = self._analyser.read(text("word", word)).form
        if len(form) > LONGEST_WORD:
            return f"A token of over {LONGEST_WORD} characters is its own lemma."
        note = "" if form == compose(word) else f"{word} is read as {form}\n"
        return note + self._analyser.runtime.explain(form)

    def info(self) -> dict[str, Any]:
        """Return what `lemjoint info --json` prints: the settings, data, scores and licence."""
        file, runtime = self._analyser.file, self._analyser.runtime
        learned = file.tokenizer is not None and (file.tokenizer.arrays or file.tokenizer.meta)
        return {
            "format_version": file.format_version,
            **msgspec.to_builtins(file.header),
            "columns": [c for c in COLUMNS if c in runtime.columns],
            "caveats": self._analyser.caveats,
            "tokenizer": "learned" if learned else "Unicode's rules",
            "model": runtime.describe(),
        }

    def tags(self) -> list[dict[str, Any]]:
        """Return the tags that the model may give, commonest first. A lemmatizer has none.

        Each is a dictionary of "upos", "xpos" and "feats". Its "count" is the number of training
        words that had it, and "example" and "lemma" are those of the commonest such word.
        """
        facts = self._analyser.runtime.tag_facts() if self._analyser.gives_tags else []
        keys = "upos", "xpos", "feats", "count", "example", "lemma"
        ranked = sorted(facts, key=lambda one: (-one.words, one))
        return [dict(zip(keys, one, strict=True)) for one in ranked]

    @checked
    def save(self, path: Source) -> None:
        """Write the model as it was loaded, without overrides or abbreviations."""
        self._analyser.file.write(path)

    def _tag_batch(self, batch: list[Any], options: Options, lines: bool) -> list[Any]:
        tagged: list[Any] = []
        for kind, group in groupby(batch, _kind):
            items = list(group)
            if kind == "words":
                tagged += self._analyser.analyse(items)
            elif kind == "text":
                tagged += self._tag_texts(items, lines)
            else:
                rows = [token_lists.word_fields(tokens) for tokens in items]
                # What a sentence keeps must not depend on those before it.
                for part in ([one] for one in rows) if options.reads_labels else [rows]:
                    fill_rows(self._analyser, options, part, after_feats=False)
                tagged += map(token_lists.with_fields, items, rows)
        return tagged

    def _tag_texts(self, texts: list[str], lines: bool) -> list[list[list[Word]]]:
        split = SplitTexts(self._analyser, texts, lines)
        analysed = self._analyser.analyse(split.forms)
        split.locate(analysed)
        return split.by_text(analysed)


@checked
def load(
    model: Source,
    *,
    overrides: Source | None = None,
    abbreviations: Source | Iterable[str] | None = None,
    encoding: str | None = None,
    device: str = "cpu",
) -> Model:
    """Load a model file, a run's folder, or a built or shipped model by its name.

    `overrides` names a file of `form<TAB>lemma[<TAB>UPOS]` lines, and `encoding` its code page.
    `abbreviations` names a file with one on each line, or is a list such as `["dept.", "z. B."]`.
    In raw text, these keep their periods and end no sentence.
    `device` is where an encoder runs: "cpu", "auto", "cuda", "cuda:1" or "mps".
    """
    if isinstance(model, Model):
        raise LemjointError("this model is loaded already; `load` takes a name or a path")
    path: Path = find_model(model)
    fixed = None if overrides is None else Overrides(overrides, encoding)
    own = None if abbreviations is None else Abbreviations(abbreviations, encoding)
    analyser = Analyser(ModelFile.read(path), str(path), fixed, device, own)
    if fixed:
        fixed.warn_of_unknown_tags(analyser.runtime)
    return Model(analyser)


def analyser_of(model: Model | Source) -> Analyser:
    return (model if isinstance(model, Model) else load(model))._analyser


def _checked(sentence: Any, index: int | None = None) -> Any:
    """A table's empty cell arrives as None or NaN."""
    if isinstance(sentence, bytes) or not isinstance(sentence, Sized):
        found = f"{'this' if index is None else f'item {index}'} is {reprlib.repr(sentence)}"
        wanted = "a text, a list of words or a TokenList"
        remedy = "decode it" if isinstance(sentence, bytes) else 'give "" for a missing text'
        remedy = "`tag_files` reads files" if isinstance(sentence, os.PathLike) else remedy
        raise LemjointError(f"{found}, not {wanted}; {remedy}")
    return sentence


def _paths(given: Source | Iterable[Source] | None) -> list[Source]:
    return [given] if isinstance(given, str | os.PathLike) else list(given or ())


def _output(to: str | None, input: str) -> str:
    return to or ("vertical" if input == "vertical" else "conllu")


def _by_line(input: str) -> bool:
    if input not in ("text", "lines"):
        raise LemjointError(f"unknown kind of text {input!r}; choose from text, lines")
    return input == "lines"


def _kind(sentence: object) -> str:
    if isinstance(sentence, str):
        return "text"
    return "tokens" if token_lists.is_token_list(sentence) else "words"


def _tag(tag: str | None) -> Tag | None:
    return None if tag is None else parse_tag(text("tag", tag))
