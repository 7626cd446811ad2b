"""The classifier's lexicon: counted from the dictionary's entries, stored and loaded."""

import re
from collections.abc import Sequence

import numpy as np

from lemjoint.base.errors import DamagedModel
from lemjoint.base.model_data import ModelData
from lemjoint.base.types import Array
from lemjoint.kernels.hashing import hashes_of, table_of
from lemjoint.kernels.ragged import offsets_of
from lemjoint.kernels.strings import encode
from lemjoint.methods.arabic import evidence as facts
from lemjoint.methods.arabic.dictionary import Entry
from lemjoint.methods.arabic.evidence import Evidence
from lemjoint.methods.arabic.spelling import lookup_key, plain
from lemjoint.methods.arabic.tags import word_class
from lemjoint.methods.arabic.templates import (
    LONGEST_STEM,
    PREFIXES,
    RADICAL,
    SUFFIXES,
    Derivation,
    Template,
    derive,
)

_NO_DERIVATION = Derivation("", "", "", Template("", ""))


def hash_strings(strings: Sequence[str]) -> Array:
    return hashes_of(encode(strings))


class Lexicon:
    def __init__(self, data: ModelData) -> None:
        self.lemmas = data.strings("lemmas")
        stems, patterns = data.strings("template_stems"), data.strings("template_lemmas")
        self.templates = list(map(Template, stems, patterns))
        lengths = list(map(len, stems))
        if (
            not all(self.lemmas)
            or len(stems) != len(patterns)
            or lengths != sorted(lengths)
            or any(not 0 < t.stem.count(RADICAL) == t.lemma.count(RADICAL) for t in self.templates)
        ):
            raise DamagedModel("the lemmas or templates are malformed")
        keys, forms = data.array("facts", np.int64, None), data.array("forms", np.int64, None)
        seen = data.indices("seen_lemmas", np.int32, None, below=len(self.lemmas))
        self.longest_lemma = max(map(len, patterns), default=0)
        lemma_hashes = hash_strings(self.lemmas)
        self.evidence = Evidence(
            table_of(keys),
            data.indices("counts", np.int32, len(keys), below=2**31),
            table_of(forms),
            data.offsets("seen_offsets", len(forms), len(seen)),
            seen,
            lemma_hashes,
            table_of(lemma_hashes),
            encode(PREFIXES),
            encode(SUFFIXES),
            encode(stems),
            encode(patterns),
            hash_strings([" ".join(template) for template in self.templates]),
            hash_strings([re.sub("[^\u064b-\u0652]", "", pattern) for pattern in patterns]),
            np.searchsorted(lengths, np.arange(LONGEST_STEM + 2)).astype(np.int32),
        )


class Census:
    """The facts that each entry attests, so that they can be recounted with some words left out."""

    def __init__(self, entries: Sequence[Entry]) -> None:
        self._pairs = [(lookup_key(entry.form), entry.lemma) for entry in entries]
        # A word that is its own lemma teaches no vowels: copying is always a candidate.
        derivations = [
            (entry.lemma != plain(entry.form) and derive(*pair)) or _NO_DERIVATION
            for entry, pair in zip(entries, self._pairs, strict=True)
        ]
        self._templates = {d.template for d in derivations} - {_NO_DERIVATION.template}
        self._lemmas = {lemma: i for i, lemma in enumerate(dict.fromkeys(e.lemma for e in entries))}
        self._lemma_ids = np.array([self._lemmas[entry.lemma] for entry in entries], np.int64)
        keys = _attested_facts(entries, derivations)
        self._keys, inverse = np.unique(keys, return_inverse=True)
        self._fact_ids = inverse.reshape(keys.shape)  # (kinds, entries)

    def count(self, frequencies: Array) -> Array:
        """Each fact's count, given each entry's frequency."""
        by_word, by_lemma = np.split(self._fact_ids, [facts.TEMPLATE])
        size, lemmas = len(self._keys), max(len(self._lemmas), 1)
        words = np.bincount(by_word.ravel(), np.tile(frequencies, len(by_word)), size)
        distinct = np.unique((by_lemma * lemmas + self._lemma_ids)[:, frequencies > 0])
        return (words + np.bincount(distinct // lemmas, minlength=size)).astype(np.int32)

    def to_data(self, frequencies: Array) -> ModelData:
        seen: dict[str, list[int]] = {}
        for key, lemma in dict.fromkeys(self._pairs):
            seen.setdefault(key, []).append(self._lemmas[lemma])
        data = ModelData(
            {
                "facts": self._keys,
                "counts": self.count(frequencies),
                "forms": hash_strings(list(seen)),
                "seen_offsets": offsets_of([len(lemmas) for lemmas in seen.values()]),
                "seen_lemmas": np.array([i for lemmas in seen.values() for i in lemmas], np.int32),
            }
        )
        templates = sorted(self._templates, key=lambda template: (len(template.stem), template))
        data.put_strings("lemmas", self._lemmas)
        data.put_strings("template_stems", (template.stem for template in templates))
        data.put_strings("template_lemmas", (template.lemma for template in templates))
        return data


def _attested_facts(entries: Sequence[Entry], derivations: Sequence[Derivation]) -> Array:
    """The key of each kind of fact for each entry: (kinds, entries)."""
    lemmas, stems = encode([e.lemma for e in entries]), encode([d.stem for d in derivations])
    lemma, stem = hashes_of(lemmas), hashes_of(stems)
    form = hash_strings([lookup_key(entry.form) for entry in entries])
    tag = hash_strings([entry.tag for entry in entries])
    kind = hash_strings([word_class(entry.tag) for entry in entries])
    template = hash_strings([" ".join(derivation.template) for derivation in derivations])
    base, shape, none = np.zeros((3, len(entries)), np.int64)
    facts.fill_bases_and_shapes(lemmas, stems, base, shape)
    parts = {
        facts.FORM: (form, none, none),
        facts.FORM_CLASS: (form, kind, none),
        facts.FORM_TAG: (form, tag, none),
        facts.PAIR: (form, lemma, none),
        facts.PAIR_CLASS: (form, lemma, kind),
        facts.PAIR_TAG: (form, lemma, tag),
        facts.SPELLED_PAIR: (hash_strings([plain(e.form) for e in entries]), lemma, none),
        facts.STEM_PAIR: (stem, lemma, none),
        facts.LEMMA: (lemma, none, none),
        facts.LEMMA_CLASS: (lemma, kind, none),
        facts.BASE: (base, none, none),
        facts.TEMPLATE: (template, none, none),
        facts.TEMPLATE_CLASS: (template, kind, none),
        facts.TEMPLATE_SHAPE: (template, shape, kind),
        facts.PREFIX_CLASS: (np.array([PREFIXES.index(d.prefix) for d in derivations]), kind, none),
        facts.SUFFIX_CLASS: (np.array([SUFFIXES.index(d.suffix) for d in derivations]), kind, none),
    }
    keys = np.empty((len(parts), len(entries)), np.int64)
    facts.fill_facts(np.array(list(parts)), np.array(list(parts.values()), np.int64), keys)
    return keys
