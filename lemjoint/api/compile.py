"""`compile`: use each model in every way, and put the machine code where other users find it."""

import logging
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from lemjoint.api.arguments import checked
from lemjoint.api.evaluate import evaluate
from lemjoint.api.model import Model, analyser_of, load
from lemjoint.api.train import train
from lemjoint.base.errors import LemjointError
from lemjoint.base.shipped import shipped
from lemjoint.base.types import Source
from lemjoint.kernels import cache
from lemjoint.kernels.compiled import is_compiling
from lemjoint.store.home import built_models
from lemjoint.tagging.analyser import Analyser
from lemjoint.tagging.compiled_paths import VARIED_TEXT, lemmatize_lines
from lemjoint.tagging.overrides import Overrides
from lemjoint.tagging.rendering import OUTPUTS

_log = logging.getLogger("lemjoint")
_WORDS = ("The", "geese", "zqxing", "кошками", "والكتاب", "kitablar")


@checked
def compile(models: Model | Source | Iterable[Model | Source] = ()) -> Path:
    """Compile all that these models may need, and return the folder that has it.

    Without models, that is the shipped and built ones and, where torch is installed, training.
    """
    if not is_compiling():
        raise LemjointError("the kernels run as Python, so there is nothing to compile")
    given = [models] if isinstance(models, Model | str | os.PathLike) else list(models)
    with TemporaryDirectory() as scratch:
        for model in given or [*shipped("checkpoints", ".lemjoint"), *built_models()]:
            _use(Model(analyser_of(model)), Path(scratch))
        if not given and find_spec("torch"):
            for config in "default", "medium":
                _use(_trained(config, Path(scratch)), Path(scratch))
    return cache.share()


def _use(model: Model, scratch: Path) -> None:
    text, tokens, tagged, out = (scratch / name for name in ("text", "tokens", "tagged", "out"))
    text.write_text(VARIED_TEXT, "utf-8")
    tokens.write_text(" ".join(_WORDS) + "\n", "utf-8")
    model.tag_files(text, tagged, input="text")
    model.tag_files(text, out, input="lines", confidence=True, nbest=2)
    model.tag_files(tokens, out, input="tokens", confidence=True)
    (overrides := scratch / "overrides").write_text(f"{_WORDS[0]}\tthe\n", "utf-8")
    analyser = analyser_of(model)
    Model(Analyser(analyser.file, analyser.name, Overrides(overrides))).tag_files(tagged, out)
    model.tag_files(tokens, out, input="vertical")
    model.tag_files(tagged, out, keep_tags=True)
    for kind in OUTPUTS:
        model.tag_files([tagged] if kind == "same" else [text, tagged], out, to=kind)  # type: ignore[arg-type]
    list(model.pipe([VARIED_TEXT, VARIED_TEXT, _WORDS]))
    model.nbest(VARIED_TEXT), model.table([VARIED_TEXT]), model.lemmas([VARIED_TEXT])
    lemmatize_lines(analyser_of(model), "\n".join([*_WORDS, ""]))
    analyser_of(model).first_lemmas(list(_WORDS))
    for word in _WORDS:
        model.lemmatize(word), model.lemmatize(word, "NOUN"), model.explain(word)
        if analyser_of(model).implements("inflect"):
            model.inflect(word)
    with _quiet():
        evaluate(model, tagged)


def _trained(config: str, scratch: Path) -> Model:
    text, treebank = scratch / "text", scratch / "treebank.conllu"
    text.write_text("\n\n".join([VARIED_TEXT] * 30), "utf-8")
    load(shipped("checkpoints", ".lemjoint")["en"]).tag_files(text, treebank, input="text")
    quick = {"epochs": 2, "network_epochs": 1, "subwords": ""}
    with _quiet():
        return train(treebank, dev=treebank, output=scratch / config, config=config, set=quick)


@contextmanager
def _quiet() -> Iterator[None]:
    level = _log.level
    _log.setLevel(logging.ERROR)
    try:
        yield
    finally:
        _log.setLevel(level)
