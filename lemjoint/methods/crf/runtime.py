"""A saved CRF, ready to tag."""

from collections.abc import Sequence
from functools import cache, cached_property
from importlib.util import find_spec
from itertools import chain, pairwise, repeat
from typing import Any

import numpy as np

from lemjoint.base.casing import compose
from lemjoint.base.errors import DamagedModel, LemjointError
from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import Forms, Lemma, Tag, Tags, Word
from lemjoint.corpus.conllu_rows import RowWriter, scan
from lemjoint.kernels.alphabet import load_alphabet
from lemjoint.kernels.ragged import offsets_of
from lemjoint.kernels.strings import decode, encode, text_of
from lemjoint.lemmas.capitals import Capitals
from lemjoint.lemmas.entries import load_entries
from lemjoint.lemmas.kinship import kinship_of, load_alternations
from lemjoint.lemmas.pieces import load_pieces
from lemjoint.lemmas.vocabulary import VocabularyBuilder
from lemjoint.lexicons.fingerprints import index_lists, load_lists
from lemjoint.lexicons.lexicon import describe_lexicons, load_lexicons
from lemjoint.methods.crf.calibration import load_curves
from lemjoint.methods.crf.compaction import compact
from lemjoint.methods.crf.features.extractor import Extractor
from lemjoint.methods.crf.inference import single_word
from lemjoint.methods.crf.inference.alternatives import Analysis, under_lemma
from lemjoint.methods.crf.inference.constraints import TagMatcher
from lemjoint.methods.crf.inference.decoder import Decoded, Decoder, Read
from lemjoint.methods.crf.inference.weights import load_weights
from lemjoint.methods.crf.layout import tag_width
from lemjoint.methods.crf.settings import Structure
from lemjoint.methods.crf.sparse import expand
from lemjoint.methods.crf.tag_facts import facts_of
from lemjoint.methods.crf.tagset import Label, load_tags
from lemjoint.methods.protocol import WRITTEN_FEATS, Runtime, TagFacts, Tagged, with_others

__all__ = ["CRF", "compact", "load"]


def load(data: ModelData) -> "CRF":
    data = expand(data)
    structure, tags = data.value("structure", Structure), load_tags(data)
    alphabet, entries = load_alphabet(data), load_entries(data, len(tags))
    vocabulary = VocabularyBuilder(entries, alphabet, tags.lexical_classes).build(entries.counts)
    lists, pieces, lexicons = index_lists(load_lists(data)), load_pieces(data), load_lexicons(data)
    kinship = kinship_of(vocabulary, tags.coarse, load_alternations(data))
    extractor = Extractor(structure, tags, alphabet, vocabulary, kinship, pieces, lists, lexicons)
    if "encoder" not in data.meta:
        return CRF(extractor, data)
    if find_spec("torch") is None:
        remedy = "run: pip install torch transformers"
        raise LemjointError(
            f"a model with an encoder needs PyTorch, which this install lacks; {remedy}"
        )
    from lemjoint.methods.crf.encoder.reader import Reader

    return CRF(extractor, data, Reader(data.part("encoder"), tag_width(structure, tags)))


def _as_written(labels: list[Label], data: ModelData) -> list[Label]:
    """With each tag's features in the order of the training data, if that is not UD's."""
    if WRITTEN_FEATS not in data.meta:
        return labels
    written = data.value(WRITTEN_FEATS, dict[str, str])
    if not all(feats and feats.isprintable() for feats in written.values()):
        raise DamagedModel("the tag set has a tag that CoNLL-U cannot hold")
    return [(upos, xpos, written.get(feats, feats)) for upos, xpos, feats in labels]


@cache
def _keep_heap() -> None:
    """On Linux, spare tagging the time that paging its buffers in would take.

    Once glibc has freed a block of up to 32 MB, it takes smaller ones from its heap, and keeps them
    for reuse. So the second block becomes the heap's top, for which NumPy asks for huge pages.
    """
    for megabytes in 30, 29:
        np.empty(megabytes << 20, np.uint8)


class CRF(Runtime):
    def __init__(self, extractor: Extractor, data: ModelData, read: Read | None = None) -> None:
        _keep_heap()
        structure, self.tags = extractor.structure, extractor.tags
        capitals = Capitals(extractor.alphabet, data)
        weights = load_weights(data, structure, self.tags)
        self.decoder = Decoder(extractor, weights, capitals, load_curves(data), read)
        self.rates_lemmas = structure.lemmas
        self._encoder = data.meta.get("encoder", {}).get("identity")
        self.columns = frozenset(self.tags.inventory.columns + ["lemma"] * structure.lemmas)
        self._lexicons, self._data = describe_lexicons(data), data
        self.labels = _as_written(self.tags.labels, data)
        self._writer = RowWriter(self.labels, self.columns)

    @cached_property
    def _matcher(self) -> TagMatcher:
        return TagMatcher(self.tags)

    def move_to(self, device: str) -> None:
        if move := getattr(self.decoder.read, "move_to", None):
            move(device)

    def analyse(self, sentences: Forms, tags: Tags | None = None) -> list[list[Word]]:
        return self._analyse(sentences, tags, with_analyses=False)[0]

    def alternatives(self, sentences: Forms, tags: Tags | None = None) -> list[list[Word]]:
        analysed, analyses = self._analyse(sentences, tags, with_analyses=True)
        ranked, has_lemmas = [], "lemma" in self.columns
        given = chain.from_iterable(tags) if tags else repeat(None)
        for word, likely, tag in zip(chain.from_iterable(analysed), analyses, given, strict=False):
            if tag and tag.lemma:
                word.lemma, likely = tag.lemma, under_lemma(likely, tag.lemma, self.tags.answers)
            every = [
                Word(word.form, lemma if has_lemmas else "_", *self.labels[at], probability)
                for at, lemma, probability in likely
            ]
            ranked.append(with_others(word, every))
        return ranked

    def _analyse(
        self, sentences: Forms, tags: Tags | None, with_analyses: bool
    ) -> tuple[list[list[Word]], Sequence[list[Analysis]]]:
        forms = list(chain.from_iterable(sentences))
        if not forms:
            return [[] for _ in sentences], []
        starts = offsets_of(list(map(len, sentences)), np.int64)
        given = self._matcher.constrain(list(chain.from_iterable(tags))) if tags else None
        decoded = self.decoder.decode(encode(forms), starts, given, with_analyses)
        words = self.words_of(forms, decoded)
        if len(sentences) == 1:
            return [words], decoded.analyses
        return [words[first:stop] for first, stop in pairwise(starts.tolist())], decoded.analyses

    def words_of(self, forms: list[str], decoded: Decoded) -> list[Word]:
        lemmas = decode(decoded.lemmas) if "lemma" in self.columns else ["_"] * len(forms)
        confidences = decoded.confidences.tolist()
        labels = zip(*map(self.labels.__getitem__, decoded.tags.tolist()), strict=True)
        rest = (
            decoded.known.tolist(),
            repeat(None),
            repeat(None),
            decoded.lemma_confidences.tolist(),
        )
        return list(map(Word, forms, lemmas, *labels, confidences, *rest))

    def tag_conllu(self, block: bytes) -> Tagged | None:
        scanned = scan(block)
        if scanned is None or not len(scanned.fields):
            return None
        forms, letters = scanned.forms, text_of(scanned.forms.items)
        if compose(letters) != letters:
            forms = encode([compose(form) for form in decode(forms)])
        decoded = self.decoder.decode(forms, scanned.starts)
        data = self._writer.write(scanned, decoded.tags, decoded.lemmas)
        of_lemmas = decoded.lemma_confidences if self.rates_lemmas else None
        return Tagged(data, decoded.confidences, None, of_lemmas)

    def lemmatize(self, form: str, tag: Tag | None = None) -> list[Lemma]:
        allowed = self._matcher.mask(tag) if tag else None
        return single_word.rank_lemmas(single_word.read_word(self.decoder, form, allowed))

    def explain(self, form: str) -> str:
        return single_word.explain(
            self.decoder, form, single_word.read_word(self.decoder, form, None)
        )

    def tag_facts(self) -> list[TagFacts]:
        return list(facts_of(self.labels, load_entries(self._data, len(self.tags))))

    def describe(self) -> dict[str, Any]:
        extractor, weights = self.decoder.extractor, self.decoder.weights
        encoder = (
            {f"encoder_{key}": self._encoder[key] for key in ("name", "revision")}
            if self._encoder
            else {}
        )
        network = {}
        if weights.network is not None:
            network = {
                "network_features": len(weights.network.rows.values),
                "subwords": len(weights.network.subwords.scores),
            }
        return (
            encoder
            | network
            | {
                "tags": len(self.tags.own),
                "edit_trees": len(extractor.vocabulary.programs.has_stem),
                "tag_features": len(weights.tag_rows.values),
                "lemma_features": len(weights.lemma_rows.values),
                "word_lists": extractor.lists.lists,
                "lexicons": self._lexicons,
                "weights": weights.tag_rows.values.dtype.name,
            }
        )
