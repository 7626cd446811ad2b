"""One function a command. Each imports what it needs, so that `tag` does not pay for `train`."""

import json
import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import compress
from typing import Any

import lemjoint
from lemjoint.base.errors import LemjointError

_log = logging.getLogger("lemjoint")


def train(data: list[str], set: list[str], **options: Any) -> None:
    from lemjoint.api.model import analyser_of
    from lemjoint.methods.config import parse_assignments

    with _resumable("repeat the command with --resume"):
        analyser_of(lemjoint.train(data, set=parse_assignments(set), **options)).warn_of_caveats()


def crossvalidate(
    data: list[str], set: list[str], as_json: bool, resume: bool, **options: Any
) -> None:
    from lemjoint.cli.tables import format_crossvalidation
    from lemjoint.methods.config import parse_assignments

    with _resumable("repeat the command"):
        scores = lemjoint.crossvalidate(data, set=parse_assignments(set), **options)
    _print(_json(scores) if as_json else format_crossvalidation(scores))


def build(language: str, **options: Any) -> None:
    from lemjoint.api.model import analyser_of
    from lemjoint.cli.tables import format_evaluation

    with _resumable("repeat the command"):
        model = lemjoint.build(language, **options)
    analyser_of(model).warn_of_caveats()
    facts = model.info()
    _print(f"Scores on the test split of {facts['build']['treebank']}:")
    _print(format_evaluation(facts["test_scores"]))


def models(as_json: bool) -> None:
    from lemjoint.cli.tables import format_models

    rows = lemjoint.models()
    _print(_json(rows) if as_json else format_models(rows))


def export(run: str, output: str, **options: Any) -> None:
    lemjoint.export(run, output, **options)
    _log.info("Wrote %s", output)


def tag(**options: Any) -> None:
    _for_files(options).tag_files(**options)


def review(**options: Any) -> None:
    _for_files(options).review(**options)


def _for_files(options: dict[str, Any]) -> "lemjoint.Model":
    """It takes from the options those that are about the model alone."""
    own = {key: options.pop(key) for key in ("model", "overrides", "abbreviations", "device")}
    loaded = lemjoint.load(**own, encoding=options["encoding"])
    if "-" in options["inputs"]:
        _announce_terminal()
    return loaded


def serve(models: list[str], **options: Any) -> None:
    lemjoint.serve(models, **options)


def evaluate(model: str, gold: str, as_json: bool, **options: Any) -> None:
    from lemjoint.cli.tables import format_evaluation

    scores = lemjoint.evaluate(model, gold, **options)
    _print(_json(scores) if as_json else format_evaluation(scores))


def lemmatize(
    model: str,
    words: list[str],
    tag: str | None,
    as_json: bool,
    overrides: str | None,
    encoding: str | None,
) -> None:
    from lemjoint.api.model import analyser_of
    from lemjoint.corpus.tags import parse_tag
    from lemjoint.tagging.compiled_paths import lemmatize_lines

    analyser = analyser_of(lemjoint.load(model, overrides=overrides, encoding=encoding))
    is_plain = not (words or tag or as_json or overrides)
    for number, text in [(0, "")] if words else _typed_text(encoding):
        if is_plain and (done := lemmatize_lines(analyser, text)) is not None:
            _print(done, end="")
            continue
        if words:
            typed, own_tags = list(map(_decoded, words)), [""] * len(words)
        else:
            typed, own_tags = _forms_and_tags(text, number)
        forms = typed if words else list(filter(None, typed))
        parsed = {own: parse_tag(own or tag or "") for own in set(own_tags)}
        tags = list(map(parsed.__getitem__, own_tags if words else compress(own_tags, typed)))
        if as_json:
            lines = []
            for form, ranked in zip(forms, map(analyser.lemmatize, forms, tags), strict=True):
                lemmas = [{"lemma": x.lemma, "confidence": float(x.confidence)} for x in ranked]
                lines.append(_json({"form": form, "lemmas": lemmas}))
        else:
            first = iter(analyser.first_lemmas(forms, tags))
            # An empty line stays one, so that the output lines up with the input.
            lines = [form and f"{form}\t{next(first)}" for form in typed]
        if lines:
            _print("\n".join(lines))


def inflect(model: str, lemma: str, tag: str | None) -> None:
    forms = lemjoint.load(model).inflect(_decoded(lemma), tag)
    if not forms:
        _log.warning("No form of %s fits.", lemma)
    for form, its_tag in forms:
        _print(f"{form}\t{its_tag}")


def explain(model: str, words: list[str]) -> None:
    from lemjoint.api.model import analyser_of

    loaded = lemjoint.load(model)
    analyser_of(loaded).warn_of_caveats()
    _print("\n\n".join(loaded.explain(_decoded(word)).rstrip("\n") for word in words))


def info(model: str, as_json: bool, tags: bool) -> None:
    from lemjoint.cli.tables import format_info, format_tags

    loaded = lemjoint.load(model)
    if not tags:
        _print(_json(loaded.info()) if as_json else format_info(loaded.info()))
    elif (rows := loaded.tags()) or as_json:
        _print(_json(rows) if as_json else format_tags(rows))
    else:
        _log.info("This model gives lemmas alone, so it has no tags to list.")


def compile(models: list[str]) -> None:
    _log.info("The machine code is in %s", lemjoint.compile(models))


def dictionary(lemmas: list[str], output: str, encoding: str | None) -> None:
    from lemjoint.methods.arabic.generator import write_dictionary

    write_dictionary(lemmas, output, encoding)


@contextmanager
def _resumable(remedy: str) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        _log.info("Interrupted. To continue, %s.", remedy)
        raise


def _typed_text(encoding: str | None) -> Iterator[tuple[int, str]]:
    """Whole lines of standard input as they arrive, each piece with its first line's number."""
    from lemjoint.corpus.textio import count_lines, read_chunks

    _announce_terminal()
    number = 1
    for chunk in read_chunks("-", encoding):
        yield number, chunk.decode()
        number += count_lines(chunk)


def _forms_and_tags(text: str, first_line: int) -> tuple[list[str], list[str]]:
    from lemjoint.corpus.textio import display_name

    forms, tags = [], []
    for number, line in enumerate(text[:-1].split("\n"), first_line):
        form, _, tag = map(str.strip, line.partition("\t"))
        if "\t" in tag or (tag and not form):
            cause = "expected a form, or form<TAB>tag; for CoNLL-U use `lemjoint tag`"
            raise LemjointError(cause, display_name("-"), number)
        forms.append(form)
        tags.append(tag)
    return forms, tags


def _announce_terminal() -> None:
    if sys.stdin and sys.stdin.isatty():
        keys = "Ctrl-Z and Enter" if sys.platform == "win32" else "Ctrl-D"
        _log.info("Reading what you type; end with %s.", keys)


def _print(text: str, end: str = "\n") -> None:
    from lemjoint.store.output import write_stdout

    write_stdout((text + end).encode(errors="replace"))


def _decoded(word: str) -> str:
    if any("\udc80" <= letter <= "\udcff" for letter in word):
        raise LemjointError(f"the word {word!a} is not UTF-8; check the terminal's encoding")
    return word


def _json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
