"""The page for trying a model, and the analyses that it shows."""

import base64
import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lemjoint.base.casing import compose, fold
from lemjoint.base.errors import LemjointError
from lemjoint.base.sentence import LONGEST_WORD, Word
from lemjoint.lemmas import tree
from lemjoint.server.served import Served
from lemjoint.server.udpipe import data_of

MOST_LETTERS = 5_000
_ANALYSES = 5


def page() -> tuple[str, str]:
    """Its HTML, and a Content-Security-Policy under which only its own script runs."""
    html, style, script = (
        Path(__file__).with_name(f"page.{kind}").read_text("utf-8")
        for kind in ("html", "css", "js")
    )
    html = html.replace("<style></style>", f"<style>{style}</style>")
    html = html.replace("<script></script>", f"<script>{script}</script>")
    own = f"style-src {_hash(style)}; script-src {_hash(script)}"
    return html, f"default-src 'none'; connect-src 'self'; img-src data:; {own}"


def analyses(served: Served, given: Mapping[str, str]) -> dict[str, Any]:
    entry, text = served.find(given.get("model", "")), data_of(given)
    if len(text) > MOST_LETTERS:
        cause = f"the page takes {MOST_LETTERS:,} characters; for more, use `lemjoint tag`"
        raise LemjointError(cause)
    sentences = entry.model.nbest(text, _ANALYSES)
    return {"sentences": [[list(map(_shown, word)) for word in words] for words in sentences]}


def _shown(word: Word) -> dict[str, Any]:
    fields = ("form", "lemma", "upos", "xpos", "feats", "confidence", "known")
    has_tree = word.lemma != "_" and max(len(word.form), len(word.lemma)) <= LONGEST_WORD
    form = fold(compose(word.form))
    drawn = _node(tree.build(form, fold(word.lemma)), form) if has_tree else None
    return {name: getattr(word, name) for name in fields} | {"tree": drawn}


def _node(edit: tree.Tree, form: str) -> dict[str, Any]:
    """With the letters that it keeps of this form, which say more than their count."""
    if isinstance(edit, tree.Replace):
        return {"old": edit.old, "new": edit.new}
    end = len(form) - edit.right_length
    sides = _node(edit.left, form[: edit.left_length]), _node(edit.right, form[end:])
    return {"kept": form[edit.left_length : end], "before": sides[0], "after": sides[1]}


def _hash(source: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"
