"""A runtime's compiled paths, with the few odd forms respelled before and put back after."""

import re

import numpy as np

from lemjoint.corpus.conllu_edits import form_starts, hashes_between, with_confidences, with_lemmas
from lemjoint.corpus.conllu_rows import Scanned, scan, with_scan
from lemjoint.kernels.ragged import concatenate, take
from lemjoint.kernels.strings import Strings, encode, text_of
from lemjoint.methods.protocol import Tagged
from lemjoint.tagging.analyser import Analyser, clean_forms
from lemjoint.tagging.typography import Reading

# It takes a model down each of its paths, so that all are compiled.
VARIED_TEXT = (
    "“Don’t” zqxing—ﬁne, Mr. Ångström (3.5 €)!  Σ ж والكتاب 字字 geese's.\n\n"
    "ALL IN CAPITALS. all in small letters"
)
# An earlier run's items in MISC, which the caller's path takes out. Apart, each is sought faster.
_EARLIER_MARKS = [re.compile(key) for key in (b"Confidence=", b"Unknown=", b"Doubtful=", rb"Alt\d")]


def tag_conllu(analyser: Analyser, block: bytes, fills_misc: bool = False) -> Tagged | None:
    """As `Runtime.tag_conllu`, with the user's overrides, and confidences in MISC if asked for."""
    scanned = scan(block)
    if scanned is None or (fills_misc and any(key.search(block) for key in _EARLIER_MARKS)):
        return None
    respelt = _respelt(analyser, scanned.forms)
    if respelt:
        scanned = scanned._replace(forms=_as_read(scanned.forms, respelt))
    tagged = analyser.runtime.tag_conllu(with_scan(block, scanned))
    own_lemmas = {word: reading.lemma for word, reading in respelt.items() if reading.lemma}
    if tagged is not None and own_lemmas and analyser.gives_lemmas:
        words, lemmas = np.array(list(own_lemmas)), list(own_lemmas.values())
        tagged = tagged._replace(data=with_lemmas(_rescanned(tagged), words, lemmas))
    if tagged is not None and analyser.overrides:
        tagged = _overridden(analyser, tagged, list(respelt))
    if tagged is None or not fills_misc:
        return tagged
    known = analyser.knows_each(scanned.forms)
    known[list(own_lemmas)] = False
    shares = [tagged.confidences, tagged.lemma_confidences][: 1 + analyser.gives_lemmas]
    return tagged._replace(data=with_confidences(_rescanned(tagged), np.stack(shares), known))


def _rescanned(tagged: Tagged) -> Scanned:
    scanned = scan(tagged.data)
    assert scanned is not None, "tagging leaves rows well formed"
    return scanned


def _respelt(analyser: Analyser, forms: Strings) -> dict[int, Reading]:
    """By their index, the words that the model is not given as they are typed."""
    typed = _doubtful_forms(analyser, forms)
    distinct = list(dict.fromkeys(typed.values()))
    readings = zip(distinct, map(analyser.typography.read, clean_forms(distinct)), strict=True)
    changed = {form: read for form, read in readings if read.form != form}
    return {word: changed[form] for word, form in typed.items() if form in changed}


def _as_read(forms: Strings, respelt: dict[int, Reading]) -> Strings:
    count = len(forms.offsets) - 1
    places = np.arange(count)
    places[list(respelt)] = count + np.arange(len(respelt))
    return take(concatenate([forms, encode([one.form for one in respelt.values()])]), places)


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
    words, shares = words[is_fixed], np.stack([tagged.confidences, tagged.lemma_confidences])
    shares[:, words] = 1
    return Tagged(with_lemmas(scanned, words, lemmas, kinds[is_fixed]), shares[0], None, shares[1])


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
