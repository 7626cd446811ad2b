"""The dictionaries that Python packages bring: simplemma's, pymorphy3's and wordfreq's."""

import base64
import gzip
import struct
from collections.abc import Iterable
from importlib import import_module
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from lemjoint.base.errors import LemjointError
from lemjoint.base.types import Array
from lemjoint.corpus.pymorphy import open_dictionary
from lemjoint.corpus.tags import split_tag
from lemjoint.kernels.alphabet import Alphabet
from lemjoint.kernels.ragged import concatenate, offsets_of, ranges
from lemjoint.kernels.strings import Strings, encode
from lemjoint.lexicons.lexicon import ADDED, CUT_BACK, CUT_FRONT, TAG
from lemjoint.lexicons.listing import (
    Compiled,
    Numbering,
    Tags,
    compile_pairs,
    fold_lines,
    table_of_forms,
)
from lemjoint.lexicons.respelling import respelling_of, respelt

# A key of pymorphy3's automaton is a form, U+0001, and this much base 64 of its paradigm and place.
_PAYLOAD = 9
_KEYS_AT_ONCE = 1 << 18
# Every alphabet that wordfreq respells lies below this, Chinese aside.
_ALPHABETS = 0x800


def _imported(module: str, source: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        cause = f"this needs the {package} package: pip install '.[lexicons]'"
        raise LemjointError(cause, source) from None


def _chosen(package: str, language: str, files: dict[str, Path]) -> list[Path]:
    if language not in files:
        cause = f"{package} has no list for {language!r}; it has {' '.join(sorted(files))}"
        raise LemjointError(cause, f"{package}:{language}")
    return [files[language]]


def simplemma_files(language: str) -> list[Path]:
    folder = Path(_imported("simplemma", f"simplemma:{language}").__file__).parent
    return _chosen("simplemma", language, {path.stem: path for path in folder.rglob("*.plzma")})


def read_simplemma(alphabet: Alphabet, language: str) -> Compiled:
    module = _imported("simplemma.strategies.dictionaries", f"simplemma:{language}")
    pairs = module.DefaultDictionaryFactory().get_dictionary(language)
    # Its bytes, where it has them, spare millions of calls.
    raw = getattr(pairs, "_dict", None) or {k.encode(): v.encode() for k, v in pairs.items()}
    forms, lemmas = (
        fold_lines(alphabet, b"\n".join([*words, b""]).decode()) for words in (raw, raw.values())
    )
    untagged = np.zeros(len(raw), np.int32)
    return compile_pairs(forms, lemmas.strings, untagged, Tags(), respelling_of({}))


def pymorphy_files(language: str) -> list[Path]:
    return [Path(open_dictionary(language).path, name) for name in ("meta.json", "words.dawg")]


def read_pymorphy(alphabet: Alphabet, language: str) -> Compiled:
    """Its forms are small letters, so they need no folding."""
    dictionary, spelt = open_dictionary(language), respelling_of({"ё": "е"})
    # The plain keys of the parent class come ten times as fast as decoded records.
    parent = next(c for c in type(dictionary.words).__mro__ if c.__name__ == "CompletionDAWG")
    keys, forms, payloads = vars(parent)["iterkeys"](dictionary.words), [], []
    while text := "".join(islice(keys, _KEYS_AT_ONCE)):
        words, packed = _split_keys(encode([text]).items)
        forms.append(respelt(spelt, words))
        payloads.append(packed)
    distinct, place_of = np.unique(np.concatenate(payloads), return_inverse=True)

    tags, added, entries = Tags(), Numbering[str](), Numbering[tuple[int, ...]]()
    tag_numbers = [tags.number(split_tag(str(tag))) for tag in dictionary.gramtab]
    entry_of = []
    for payload in distinct.astype("<i8").view("S8").tolist():
        number, place = struct.unpack(">HH", base64.b64decode(payload))
        paradigm = dictionary.paradigms[number]
        size = len(paradigm) // 3
        old, new = (dictionary.suffixes[paradigm[at]].replace("ё", "е") for at in (place, 0))
        while old and old[:1] == new[:1]:
            old, new = old[1:], new[1:]
        row = [0] * (ADDED + 1)
        row[TAG], row[ADDED] = tag_numbers[paradigm[size + place]], added[new]
        row[CUT_FRONT] = len(dictionary.paradigm_prefixes[paradigm[2 * size + place]])
        row[CUT_BACK] = len(old)
        entry_of.append(entries[tuple(row)])
    values, table = np.array(entry_of, np.int32)[place_of], np.array(list(entries), np.int32)
    return table_of_forms(concatenate(forms), values, table, encode(list(added)), tags, spelt)


def _split_keys(codes: Array) -> tuple[Strings, Array]:
    """The forms, and the first eight letters of each payload as one number."""
    ends = np.flatnonzero(codes == 1).astype(np.int32)
    starts = np.r_[0, ends[:-1] + 1 + _PAYLOAD].astype(np.int32)
    payloads = codes[ends[:, None] + np.arange(1, 9)].astype(np.uint8).view("<i8")[:, 0]
    return Strings(codes[ranges(starts, ends - starts)], offsets_of(ends - starts)), payloads


def wordfreq_files(language: str) -> list[Path]:
    # wordfreq itself would answer with the nearest language that it has.
    available = _imported("wordfreq", f"wordfreq:{language}").available_languages()
    return _chosen("wordfreq", language, {name: Path(path) for name, path in available.items()})


def wordfreq_words(language: str) -> Iterable[str]:
    """The commonest first."""
    return _imported("wordfreq", f"wordfreq:{language}").iter_wordlist(language)


def wordfreq_spellings(language: str, letters: Iterable[str]) -> dict[str, str]:
    """What wordfreq makes of each of these letters, and of any small letter of an alphabet."""
    prepare = _imported("wordfreq.preprocess", f"wordfreq:{language}").preprocess_text
    simplified: dict[int, str] = {}
    if language == "zh":
        # Its module for Chinese needs a segmenter that is of no use here, so the table is read.

        table = wordfreq_files(language)[0].with_name("_chinese_mapping.msgpack.gz")
        unpack = _imported("msgpack", "wordfreq:zh").loads
        simplified = unpack(gzip.decompress(table.read_bytes()), strict_map_key=False)
    tried = sorted({*letters, *map(chr, range(ord("a"), _ALPHABETS))})
    spellings = (
        (letter, prepare(letter, language).translate(simplified))
        for letter in tried
        if letter.isprintable() and letter == letter.lower()
    )
    return {old: new for old, new in spellings if old != new}
