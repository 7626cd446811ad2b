"""A runtime's compiled paths, with the few odd forms respelled before and put back after."""

import re
from typing import NamedTuple

import numpy as np

from lemjoint.corpus.conllu_edits import form_starts, hashes_between, spliced, with_confidences
from lemjoint.corpus.conllu_rows import Scanned, scan, with_scan
from lemjoint.kernels.strings import Strings, encode, text_of
from lemjoint.methods.protocol import Tagged
from lemjoint.tagging.analyser import Analyser, clean_forms

# It takes a model down each of its paths, so that all are compiled.
VARIED_TEXT = (
    "“Don’t” zqxing—ﬁne, Mr. Ångström (3.5 €)!  Σ ж والكتاب 字字 geese's.\n\n"
    "ALL IN CAPITALS. all in small letters"
)
# An earlier run's items in MISC, which the caller's path takes out. Apart, each is sought faster.
_EARLIER_MARKS = [re.compile(key) for key in (b"Confidence=", b"Unknown=", rb"Alt\d")]


class _Respelt(NamedTuple):
    typed: str
    read: str
    lemma: str | None  # as in `Reading`


def tag_conllu(analyser: Analyser, block: bytes, fills_misc: bool = False) -> Tagged | None:
    """As `Runtime.tag_conllu`, with the user's overrides, and confidences in MISC if asked for."""
    scanned = scan(block)
    if scanned is None or (fills_misc and any(key.search(block) for key in _EARLIER_MARKS)):
        return None
    respelt = _respelt(analyser, scanned.forms)
    if respelt:
        block = _with_cells(scanned, {word: (one.read, None) for word, one in respelt.items()})
        if (scanned := scan(block)) is None:
            return None
    tagged = analyser.runtime.tag_conllu(with_scan(block, scanned))
    if tagged is not None and respelt:
        has_lemmas = "lemma" in analyser.runtime.columns
        cells = {at: (one.typed, one.lemma if has_lemmas else None) for at, one in respelt.items()}
        tagged = tagged._replace(data=_with_cells(_rescanned(tagged), cells))
    if tagged is not None and analyser.overrides:
        tagged = _overridden(analyser, tagged, list(respelt))
    if tagged is None or not fills_misc:
        return tagged
    known = analyser.knows_each(scanned.forms)
    known[[word for word, one in respelt.items() if one.lemma]] = False
    return tagged._replace(data=with_confidences(_rescanned(tagged), tagged.confidences, known))


def _rescanned(tagged: Tagged) -> Scanned:
    scanned = scan(tagged.data)
    assert scanned is not None, "tagging leaves rows well formed"
    return scanned


def _respelt(analyser: Analyser, forms: Strings) -> dict[int, _Respelt]:
    """By their index, the words that the model is not given as they are typed."""
    typed = _doubtful_forms(analyser, forms)
    distinct = list(dict.fromkeys(typed.values()))
    readings = zip(distinct, map(analyser.typography.read, clean_forms(distinct)), strict=True)
    changed = {form: _Respelt(form, *read) for form, read in readings if read.form != form}
    return {word: changed[form] for word, form in typed.items() if form in changed}


def _overridden(analyser: Analyser, tagged: Tagged, respelt: list[int]) -> Tagged:
    """Words with the same form, lemma, UPOS and place in their sentence are looked into once."""
    assert analyser.overrides is not None
    scanned, columns = _rescanned(tagged), analyser.runtime.columns
    may_be_fixed = analyser.overrides.may_have(scanned.forms)
    may_be_fixed[respelt] = True
    words = np.flatnonzero(may_be_fixed)
    is_first = scanned.starts[scanned.starts.searchsorted(words)] == words
    starts, stops = form_starts(scanned, words), scanned.fields[words, 2] - 1
    keys = hashes_between(scanned.data, starts, stops) ^ is_first
    _, examples, kinds = np.unique(keys, return_index=True, return_inverse=True)
    lemmas = []
    for start, stop, opens in np.stack([starts, stops, is_first], 1)[examples].tolist():
        form, lemma, upos = tagged.data[start:stop].decode().split("\t")
        parts = {upos} - {"_"} if "upos" in columns else set()
        lemma = lemma if "lemma" in columns else "_"
        lemmas.append(analyser.fixed_in_sentence(form, lemma, parts, bool(opens)) or "")
    is_fixed = np.array(list(map(bool, lemmas)), bool)[kinds]
    words, confidences = words[is_fixed], tagged.confidences.copy()
    confidences[words] = 1
    cells = scanned.fields[words, 0], scanned.fields[words, 1] - 1
    return Tagged(spliced(scanned.data, *cells, lemmas, kinds[is_fixed]), confidences)


def lemmatize_lines(analyser: Analyser, text: str) -> str | None:
    """As `Runtime.lemmatize_lines`."""
    if not analyser.implements("lemmatize_lines"):
        return None
    analyser.warn_of_caveats()
    answer = analyser.runtime.lemmatize_lines(text)
    codes = encode([text]).items
    if answer is None or not len(places := analyser.typography.doubtful(codes)):
        return answer
    numbers = np.unique(np.searchsorted(np.flatnonzero(codes == ord("\n")), places)).tolist()
    lines = answer.split("\n")
    forms = [lines[number].partition("\t")[0] for number in numbers]
    for number, form, lemma in zip(numbers, forms, analyser.first_lemmas(forms), strict=True):
        lines[number] = f"{form}\t{lemma}"
    return "\n".join(lines)


def _doubtful_forms(analyser: Analyser, forms: Strings) -> dict[int, str]:
    """By their index, those with a character that is not plain, or with a space at either end."""
    codes, offsets = forms
    is_doubtful = (codes[offsets[:-1]] == ord(" ")) | (codes[offsets[1:] - 1] == ord(" "))
    is_doubtful[np.searchsorted(offsets, analyser.typography.doubtful(codes), "right") - 1] = True
    if not len(words := np.flatnonzero(is_doubtful)):
        return {}
    text, spans = text_of(codes), (offsets[words].tolist(), offsets[words + 1].tolist())
    return {word: text[start:end] for word, start, end in zip(words.tolist(), *spans, strict=True)}


def _with_cells(scanned: Scanned, cells: dict[int, tuple[str, str | None]]) -> bytes:
    """With these words' FORM replaced, and their LEMMA unless it is None. They come in order."""
    words = np.array(list(cells))
    texts = [form if lemma is None else f"{form}\t{lemma}" for form, lemma in cells.values()]
    cell_after = [int(lemma is not None) for _, lemma in cells.values()]
    stops = scanned.fields[words, cell_after] - 1
    return spliced(scanned.data, form_starts(scanned, words), stops, texts)
