"""A runtime's compiled paths, with the few odd forms respelled before and put back after."""

import numpy as np

from lemjoint.base.types import Array
from lemjoint.corpus.conllu_rows import Scanned, scan, with_scan
from lemjoint.kernels.strings import Strings, encode, text_of
from lemjoint.methods.protocol import Tagged
from lemjoint.tagging.analyser import Analyser, clean_forms

# It takes a model down each of its paths, so that all are compiled.
VARIED_TEXT = (
    "“Don’t” zqxing—ﬁne, Mr. Ångström (3.5 €)!  Σ ж والكتاب 字字 geese's.\n\n"
    "ALL IN CAPITALS. all in small letters"
)


def tag_conllu(analyser: Analyser, block: bytes) -> Tagged | None:
    """As `Runtime.tag_conllu`."""
    scanned = scan(block)
    if scanned is None:
        return None
    typed = _doubtful_forms(analyser, scanned.forms)
    distinct = list(dict.fromkeys(typed.values()))
    read = dict(zip(distinct, map(analyser.typography.read, clean_forms(distinct)), strict=True))
    readings = {word: read[form] for word, form in typed.items()}
    changed = [word for word, reading in readings.items() if reading.form != typed[word]]
    if not changed:
        return analyser.runtime.tag_conllu(with_scan(block, scanned))
    plain = _with_cells(block, scanned, {word: (readings[word].form, None) for word in changed})
    tagged = analyser.runtime.tag_conllu(plain)
    if tagged is None or (scanned := scan(tagged.data)) is None:
        return None
    has_lemmas = "lemma" in analyser.runtime.columns
    cells = {word: (typed[word], readings[word].lemma if has_lemmas else None) for word in changed}
    return tagged._replace(data=_with_cells(tagged.data, scanned, cells))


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
    words: Array = np.searchsorted(offsets, analyser.typography.doubtful(codes), "right") - 1
    padded = (codes[offsets[:-1]] == ord(" ")) | (codes[offsets[1:] - 1] == ord(" "))
    if not len(words) and not padded.any():
        return {}
    words = np.union1d(words, np.flatnonzero(padded))
    text, spans = text_of(codes), (offsets[words].tolist(), offsets[words + 1].tolist())
    return {word: text[start:end] for word, start, end in zip(words.tolist(), *spans, strict=True)}


def _with_cells(block: bytes, scanned: Scanned, cells: dict[int, tuple[str, str | None]]) -> bytes:
    """With these words' FORM replaced, and their LEMMA unless it is None. They come in order."""
    parts, copied = [], 0
    starts = scanned.fields[list(cells), :2].tolist()
    for (form, lemma), (lemma_start, upos_start) in zip(cells.values(), starts, strict=True):
        parts.append(block[copied : block.rindex(b"\t", 0, lemma_start - 1) + 1])
        parts.append((f"{form}\t" if lemma is None else f"{form}\t{lemma}\t").encode())
        copied = lemma_start if lemma is None else upos_start
    return b"".join([*parts, block[copied:]])
