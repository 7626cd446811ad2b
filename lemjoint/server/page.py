"""The page for trying a model, and the analyses that it shows."""

import base64
import hashlib
from collections.abc import Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from lemjoint.api.model import analyser_of
from lemjoint.base.casing import compose
from lemjoint.base.direction import sentence_direction
from lemjoint.base.errors import LemjointError
from lemjoint.base.sentence import LONGEST_WORD, Word
from lemjoint.corpus.choices import Choices
from lemjoint.lemmas import tree
from lemjoint.server.directions import word_directions
from lemjoint.server.served import Served
from lemjoint.server.tag_names import names_of
from lemjoint.server.udpipe import data_of
from lemjoint.tagging.analyser import Analyser
from lemjoint.tagging.blocks import BlockReader
from lemjoint.tagging.rendering import Layout, render
from lemjoint.tagging.rows import SURE, Options

MOST_LETTERS = 5_000
_ANALYSES = 5
_EXPORTS, _DOCUMENT = ("tsv", "csv", "conllu"), "text"
# They become one script, in this order.
_SCRIPTS = "page_words.js", "page_panel.js", "page_exports.js", "page.js"


def page() -> tuple[str, str]:
    """Its HTML, and a Content-Security-Policy under which only its own script runs."""
    html, style, *scripts = (
        Path(__file__).with_name(name).read_text("utf-8")
        for name in ("page.html", "page.css", *_SCRIPTS)
    )
    opening = f'"use strict";\nconst MOST_LETTERS = {MOST_LETTERS}, SURE = {SURE};'
    script = "\n".join([opening, *scripts])
    html = html.replace("<style></style>", f"<style>{style}</style>")
    html = html.replace("<script></script>", f"<script>{script}</script>")
    own = f"style-src {_hash(style)}; script-src {_hash(script)}"
    return html, f"default-src 'none'; connect-src 'self'; img-src data:; {own}"


def analyses(served: Served, given: Mapping[str, str]) -> dict[str, Any]:
    """The exports come with them, since a browser lets a page copy only right after a click."""
    model, text = served.find(given.get("model", "")).model, data_of(given)
    if len(text) > MOST_LETTERS:
        cause = f"the text has {len(text):,} characters, and the page takes {MOST_LETTERS:,}"
        raise LemjointError(cause)
    sentences = model.nbest(text, _ANALYSES)
    return {
        "sentences": [[list(map(_shown, word)) for word in words] for words in sentences],
        "directions": [_directions([word[0].form for word in words]) for words in sentences],
        "names": names_of(one for words in sentences for word in words for one in word),
        "exports": {to: _export(analyser_of(model), text, to) for to in _EXPORTS},
    }


def _shown(word: Word) -> dict[str, Any]:
    fields = ("form", "lemma", "upos", "xpos", "feats", "confidence", "known")
    edit = _edit(compose(word.form), word.lemma)
    return {name: getattr(word, name) for name in fields} | {"edit": edit}


def _edit(form: str, lemma: str) -> list[tuple[str, str]]:
    """Each stretch of the form, with what it becomes in the lemma."""
    if max(len(form), len(lemma)) > LONGEST_WORD:
        return [(form, lemma)]
    runs = (list(run) for _, run in groupby(tree.align(form, lemma), lambda x: x[0] == x[1]))
    return [("".join(old for old, _ in run), "".join(new for _, new in run)) for run in runs]


def _directions(forms: Sequence[str]) -> dict[str, Any]:
    base = sentence_direction(forms)
    return {"sentence": base, "words": word_directions(forms, base)}


def _export(analyser: Analyser, text: str, to: str) -> str:
    """What `lemjoint tag` writes for a file of this text."""
    layout = Layout.of(Options(to=to))
    reader = BlockReader(analyser, Choices(needs_labels=False, ranges=layout.is_detailed))
    blocks = layout.prepared(
        reader.read_pieces("text", iter([text.encode()]), _DOCUMENT), _DOCUMENT
    )
    return b"".join(
        [layout.header, *(render(analyser, layout.options, x) for x in blocks)]
    ).decode()


def _hash(source: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"
