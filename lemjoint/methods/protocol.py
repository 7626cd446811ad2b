"""How a method meets the rest of the package.

A method has three modules, named in `table.py`:

- its settings: `class Settings(msgspec.Struct)`, one field for each key of its config;
- its trainer: `train(job: Job) -> ModelData`, the only part that may import torch;
- its runtime: `load(data: ModelData) -> Runtime`, and `compact(data) -> ModelData` if the
  method has a smaller form for export.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import repeat
from pathlib import Path
from typing import Any, NamedTuple

from lemjoint.base.casing import fold
from lemjoint.base.errors import LemjointError
from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import LONGEST_WORD, Forms, Lemma, Sentence, Tag, Tags, Word
from lemjoint.base.types import Array
from lemjoint.corpus.choices import Choices
from lemjoint.corpus.tags import parse_tag

# Less likely analyses are not offered.
UNLIKELY = 1e-3
# In a model's metadata: from sorted features to the way in which its corpus writes them.
WRITTEN_FEATS = "written_feats"


class Tagged(NamedTuple):
    """A block of CoNLL-U with the analyses filled in."""

    data: bytes
    confidences: Array  # (words,) float64
    # Each word's other analyses, if they were asked for.
    others: list[list[Word]] | None = None
    # (words,) float64, from a runtime that `rates_lemmas`.
    of_lemmas: Array | None = None

    @property
    def lemma_confidences(self) -> Array:
        return self.confidences if self.of_lemmas is None else self.of_lemmas


class TagFacts(NamedTuple):
    """A tag, how many training words had it, and the commonest of those."""

    upos: str
    xpos: str
    feats: str
    words: int
    form: str
    lemma: str


class Runtime(ABC):
    """A loaded model. It is safe to share between threads, and is given non-empty NFC forms."""

    # The CoNLL-U columns that this model fills: any of lemma, upos, xpos, feats.
    columns: frozenset[str] = frozenset({"lemma"})
    # The UPOS, XPOS and FEATS that it gives, if it has a list of them.
    labels: Sequence[tuple[str, str, str]] = ()
    # Whether it says how sure it is of a lemma alone. If not, the word's confidence stands in.
    rates_lemmas = False

    @abstractmethod
    def lemmatize(self, form: str, tag: Tag | None = None) -> list[Lemma]:
        """At least one lemma for a word out of context, best first; none is empty."""

    def analyse(self, sentences: Forms, tags: Tags | None = None) -> list[list[Word]]:
        """Analyse a batch, under the user's tags if given. The caller fills in `known`."""
        analysed = []
        for index, forms in enumerate(sentences):
            given = tags[index] if tags else [None] * len(forms)
            words = []
            for form, tag in zip(forms, given, strict=True):
                best = self.lemmatize(form, tag)[0]
                words.append(Word(form, best.lemma, confidence=best.confidence))
            analysed.append(words)
        return analysed

    def alternatives(self, sentences: Forms, tags: Tags | None = None) -> list[list[Word]]:
        """For each word of the batch, what `analyse` gives and then its other analyses.

        Unless a method knows better, those are the word's other lemmas under the same tag.
        """
        ranked = []
        for index, words in enumerate(self.analyse(sentences, tags)):
            for word, given in zip(words, tags[index] if tags else repeat(None), strict=False):
                tag = given or parse_tag(f"{word.upos}|{word.feats}")
                has_lemmas = "lemma" in self.columns and len(word.form) <= LONGEST_WORD
                lemmas = self.lemmatize(word.form, tag) if has_lemmas else []
                # Out of context, the same lemma may have other capitals.
                every = [
                    replace(
                        word, lemma=word.lemma if fold(x) == fold(word.lemma) else x, confidence=p
                    )
                    for x, p in lemmas
                ]
                rest = sum(one.confidence for one in every if one.lemma != word.lemma)
                share = min(word.confidence / max(1 - rest, UNLIKELY), 1)
                ranked.append(with_others(word, every, share))
        return ranked

    def first_lemmas(self, forms: Sequence[str], tags: Sequence[Tag | None] = ()) -> list[str]:
        """The best lemma of each word out of context. There is a tag or None for each, or none."""
        given = tags or [None] * len(forms)
        return [
            form if len(form) > LONGEST_WORD else self.lemmatize(form, tag)[0].lemma
            for form, tag in zip(forms, given, strict=True)
        ]

    def lemmatize_lines(self, text: str) -> str | None:
        """`form<TAB>lemma` lines for lines that hold a form each, without an object per word.

        None means that the caller must go through `first_lemmas`, with the same result.
        """
        return None

    def knows(self, forms: Sequence[str]) -> list[bool] | None:
        """Whether each form was trained on, under `scorer_fold`; None if the file's list must say.

        A trainer whose runtime answers sets meta["knows_forms"], and the list is left out.
        """
        return None

    def move_to(self, device: str) -> None:
        """Before its first use, say where its encoder runs, if it has one."""
        return None

    def spellings(self) -> Sequence[str]:
        """Words that show how the training data spells, if `knows` has replaced the file's list."""
        return ()

    def tag_conllu(self, block: bytes) -> Tagged | None:
        """Tag whole sentences of UTF-8, LF CoNLL-U without a Python object per word.

        The forms to read are those of `scan(block)`, which the caller may have respelt.
        None means that the caller must go through `analyse`: the method has no such path, or
        the block has a row that is malformed. The result is the same either way.
        """
        return None

    def segment(self, sentences: Forms) -> list[list[list[str]]] | None:
        """Each token's syntactic words, if the method splits tokens itself."""
        return None

    @abstractmethod
    def explain(self, form: str) -> str:
        """Plain text that shows how the word gets its lemma."""

    def inflect(self, lemma: str, tag: Tag | None = None) -> list[tuple[str, str]]:
        """The (form, tag) pairs of a lemma that fit the tag."""
        raise LemjointError("this model cannot inflect; train one with --config unilemm")

    def describe(self) -> dict[str, Any]:
        """A few JSON facts for `info`, such as the number of tags."""
        return {}

    def tag_facts(self) -> list[TagFacts]:
        """Of each tag that it may give, in any order."""
        return []

    def diagnose(self, gold: Sequence[Sentence]) -> dict[str, dict[str, float]]:
        """Tables of the method's own for `evaluate`: title, then row name and figure."""
        return {}


def with_others(chosen: Word, ranked: Sequence[Word], share: float | None = None) -> list[Word]:
    """The chosen analysis, then the others, whose probabilities fit into what it leaves.

    They are multiplied by `share`, or else by what calibration did to the chosen one's remainder.
    """
    answer = chosen.lemma, chosen.upos, chosen.feats
    others = [one for one in ranked if (one.lemma, one.upos, one.feats) != answer]
    own = sum(one.confidence for one in ranked) - (rest := sum(one.confidence for one in others))
    left = 1 - chosen.confidence
    scale = left / max(1 - own, UNLIKELY) if share is None else share
    scale = min(scale, left / max(rest, UNLIKELY))
    # Rescaling must not lift a less likely one over the chosen one.
    runner_up = max((one.confidence for one in others if one.confidence <= own), default=0)
    scale = min(scale, chosen.confidence / runner_up) if runner_up else scale
    for one in others:
        most = chosen.confidence if one.confidence <= own else 1
        one.confidence = min(one.confidence * scale, most)
    return [chosen, *(one for one in others if one.confidence >= UNLIKELY)]


class Journal:
    """Where a trainer reports each epoch. This base keeps nothing; a run folder keeps all."""

    def restore(self) -> ModelData | None:
        """The last checkpoint, if the run is being resumed."""
        return None

    def record(
        self, metrics: dict[str, float], checkpoint: ModelData | None, best: ModelData | None
    ) -> None:
        """End an epoch: `metrics` has "epoch"; `best` is the model, if it is the best so far."""


@dataclass
class Job:
    """All that a trainer is given. In a word list, each pair is a sentence of one word."""

    settings: Any
    train: Sequence[Sentence]
    dev: Sequence[Sentence] = ()
    seed: int = 0
    device: str = "cpu"
    journal: Journal = field(default_factory=Journal)
    # A teacher's analyses of raw text, to learn from beside the gold data.
    silver: Sequence[Sentence] = ()
    # A folder for large intermediate files, if the run has one.
    scratch: Path | None = None
    # How to read the files that the settings name.
    choices: Choices = field(default_factory=Choices)
    # Other corpora to learn from, each in its own conventions.
    others: Sequence[Sequence[Sentence]] = ()
    # A finished model of the same method, to go on from.
    parent: ModelData | None = None
    # A subclass of the method's torch module, to train in its place.
    module: Any = None
