"""A spaCy pipeline component: `nlp.add_pipe("lemjoint", config={"model": ...})`."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from spacy.language import Language
from spacy.parts_of_speech import IDS as SPACY_POS
from spacy.scorer import Scorer
from spacy.tokens import Doc, MorphAnalysis, Token
from spacy.training import Example
from spacy.util import minibatch

from lemjoint.base.errors import LemjointError
from lemjoint.base.sentence import Word
from lemjoint.corpus.tags import features_of
from lemjoint.store.atomic import write_atomically
from lemjoint.store.folder import find_model
from lemjoint.tagging.analyser import Analyser, restore_analyser

# spaCy imports this module for every pipeline, with or without the component: keep it light.
if TYPE_CHECKING:
    from lemjoint.tokenizer import TextSentence

_FILE = "model.lemjoint"
_CONTENT_WORDS = frozenset({"NOUN", "PROPN", "VERB", "ADJ", "ADV", "NUM"})
# The columns that each of spaCy's attributes is made from.
_SCORED = {"lemma": {"lemma"}, "pos": {"upos"}, "tag": {"upos", "xpos"}, "morph": {"feats"}}

# spaCy's tokens, each with the syntactic words that the model knows it as.
_Sentence = list[tuple[Token, Sequence[str]]]


class Component:
    """Sets `lemma_`, `pos_`, `tag_` and `morph`, as far as the model predicts them."""

    def __init__(self, model: str, overwrite: bool) -> None:
        self._name, self._overwrite = model, overwrite
        self._file: bytes | None = None
        # `spacy.load` builds the component before it hands over the saved model, and by then the
        # original may be gone. So a missing model is an error only once it is needed.
        with suppress(LemjointError, OSError):
            self.to_bytes()

    @cached_property
    def _analyser(self) -> Analyser:
        return restore_analyser(self.to_bytes(), self._name, None)

    def __call__(self, doc: Doc) -> Doc:
        return next(self.pipe([doc]))

    def pipe(self, stream: Iterable[Doc], *, batch_size: int = 128) -> Iterator[Doc]:
        for docs in minibatch(stream, size=batch_size):
            own = self._analyser.splitter.tokenizer.split_all([doc.text for doc in docs])
            sentences = list(chain.from_iterable(map(self._sentences, docs, own)))
            forms = [[form for _, words in sentence for form in words] for sentence in sentences]
            analysed = self._analyser.analyse(forms, mark_known=False)
            for sentence, words in zip(sentences, map(iter, analysed), strict=True):
                for token, parts in sentence:
                    self._annotate(token, _host(list(islice(words, len(parts)))))
            for token in (token for doc in docs for token in doc if token.is_space):
                self._annotate(token, Word(token.text, token.text, "SPACE", "_SP"))
            yield from docs

    def _sentences(self, doc: Doc, own: list["TextSentence"]) -> list[_Sentence]:
        """The pipeline's sentences if it has set any, and otherwise the model's own."""
        starts = {sentence.tokens[0].start for sentence in own}
        multiword = {(t.start, t.form): t.words for s in own for t in s.tokens if len(t.words) > 1}
        is_split = doc.has_annotation("SENT_START")
        sentences: list[list[Token]] = [[]]
        for token in doc:
            if token.is_sent_start if is_split else token.idx in starts:
                sentences.append([])
            if not token.is_space:
                sentences[-1].append(token)
        sentences = [tokens for tokens in sentences if tokens]
        found = self._analyser.splitter.words_of(
            [[token.text for token in tokens] for tokens in sentences],
            [[multiword.get((t.idx, t.text), [t.text]) for t in tokens] for tokens in sentences],
        )
        return [list(zip(*pair, strict=True)) for pair in zip(sentences, found, strict=True)]

    def _annotate(self, token: Token, word: Word) -> None:
        columns, overwrite = self._analyser.runtime.columns, self._overwrite
        if "lemma" in columns and (overwrite or not token.lemma):
            token.lemma_ = word.lemma
        if "upos" in columns and word.upos in SPACY_POS and (overwrite or not token.pos):
            token.pos_ = word.upos
        tag = word.upos if word.xpos == "_" else word.xpos
        if tag != "_" and columns & {"upos", "xpos"} and (overwrite or not token.tag):
            token.tag_ = tag
        if "feats" in columns and (overwrite or not token.has_morph()):
            # spaCy takes only attribute=value.
            features = (part if "=" in part else f"{part}=Yes" for part in features_of(word.feats))
            token.morph = MorphAnalysis(token.vocab, "|".join(features))

    def score(self, examples: Iterable[Example], **_: Any) -> dict[str, Any]:
        """For `nlp.evaluate`: what spaCy's own components report, of what this one sets."""
        columns, listed = self._analyser.runtime.columns, list(examples)
        scores: dict[str, Any] = {}
        for attribute, needed in _SCORED.items():
            if columns & needed:
                scores |= Scorer.score_token_attr(listed, attribute, getter=_value)
        if "feats" in columns:
            scores |= Scorer.score_token_attr_per_feat(listed, "morph", getter=_value)
        return scores

    def to_bytes(self, *, exclude: Iterable[str] = ()) -> bytes:
        if self._file is None:
            self._file = find_model(self._name).read_bytes()
        return self._file

    def from_bytes(self, data: bytes, *, exclude: Iterable[str] = ()) -> Self:
        self._analyser = restore_analyser(data, self._name, None)
        self._file = data
        return self

    def to_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> None:
        data = self.to_bytes()
        Path(path).mkdir(parents=True, exist_ok=True)
        write_atomically(Path(path, _FILE), data)

    def from_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> Self:
        self._name = str(Path(path, _FILE))
        return self.from_bytes(find_model(self._name).read_bytes())


def _value(token: Any, attribute: str) -> Any:
    return token.morph.key if attribute == "morph" else getattr(token, attribute)


def _host(words: list[Word]) -> Word:
    """The word that stands for a token of several."""
    return next((word for word in words if word.upos in _CONTENT_WORDS), words[0])


@Language.factory(
    "lemjoint",
    default_config={"model": "en", "overwrite": True},
    assigns=["token.lemma", "token.pos", "token.tag", "token.morph"],
    default_score_weights={f"{attribute}_acc": 0.25 for attribute in _SCORED},
)
def make_component(nlp: Language, name: str, model: str, overwrite: bool) -> Component:
    """`model` is a model file, a run's folder or the name of a built or shipped model."""
    return Component(model, overwrite)
