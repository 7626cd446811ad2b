"""Lemmas that the user has fixed, which win over the model's."""

import logging
from collections.abc import Collection
from functools import cached_property

from lemjoint.base.casing import compose, fold
from lemjoint.base.errors import LemjointError
from lemjoint.base.sentence import Tag
from lemjoint.base.types import Array, Source
from lemjoint.corpus.conllu import compose_lemma
from lemjoint.corpus.lists import header_columns, split_cells
from lemjoint.corpus.textio import display_name, read_side_lines
from lemjoint.kernels.line_sets import LineSet, as_lines
from lemjoint.kernels.strings import Strings
from lemjoint.methods.protocol import Runtime


class Overrides:
    """Lines of `form<TAB>lemma`. A third column limits a line to words of that UPOS."""

    def __init__(self, path: Source, encoding: str | None = None) -> None:
        self.path = path
        # Form, then UPOS or "", then lemma.
        self.lemmas: dict[str, dict[str, str]] = {}
        # The first line to name each UPOS, and its spelling there.
        self.tags: dict[str, tuple[int, str]] = {}
        name = display_name(path)
        columns = ["form", "lemma", "tag"]
        for number, line in enumerate(read_side_lines(path, encoding), 1):
            cells = split_cells(line)
            if not cells:
                continue
            if not self.lemmas and (headings := header_columns(cells)):
                columns = headings
                continue
            row = dict(zip(columns, cells, strict=False))
            if len(cells) > len(columns) or not (row.get("form") and row.get("lemma")):
                cause = "expected form<TAB>lemma or form<TAB>lemma<TAB>UPOS, separated by tabs"
                raise LemjointError(cause, name, number)
            form, lemma = compose(row["form"]), compose_lemma(row["lemma"])
            upos = row.get("tag", "").strip("_").upper()
            if upos:
                self.tags.setdefault(upos, (number, row["tag"]))
            earlier = self.lemmas.setdefault(form, {}).setdefault(upos, lemma)
            if earlier != lemma:
                cause = f"{form!r} already has the lemma {earlier!r}; keep one, or add their UPOS"
                raise LemjointError(cause, name, number)

    def warn_of_unknown_tags(self, runtime: Runtime) -> None:
        """A model has a UPOS if it obeys when a word is given it."""
        if "upos" not in runtime.columns:
            return
        for upos, (number, typed) in self.tags.items():
            spellings = sorted({typed, upos, upos.lower(), upos.capitalize()})
            given = [[Tag(frozenset({spelling}))] for spelling in spellings]
            analysed = runtime.analyse([["x"]] * len(given), given)
            if upos not in {words[0].upos.upper() for words in analysed}:
                logging.getLogger("lemjoint").warning(
                    f"{display_name(self.path)}:{number}: the model never gives the UPOS {typed}, "
                    "so lines with it apply only to words that you tag so; correct it, or drop it"
                )

    def may_have(self, forms: Strings) -> Array:
        """(forms,) bool: False only where `find` would give nothing."""
        return self._loose_forms.has_each(_loosely(compose(as_lines(forms))))

    @cached_property
    def _loose_forms(self) -> LineSet:
        return LineSet(_loosely("".join(f"{form}\n" for form in self.lemmas)))

    def find(self, form: str, tag: Collection[str], ignore_capitals: bool) -> str | None:
        """The lemma under a tag's parts. Where nothing is known of the tag, any line applies."""
        lemmas = self.lemmas.get(form)
        if lemmas is None and ignore_capitals:
            lemmas = self.lemmas.get(form.lower()) or self.lemmas.get(fold(form, turkic=True))
        if lemmas is None:
            return None
        fitting = [lemma for upos, lemma in lemmas.items() if upos in map(str.upper, tag)]
        others = [lemmas[""]] if "" in lemmas else [] if tag else lemmas.values()
        return next(iter(fitting or others), None)


def _loosely(text: str) -> str:
    """The same for a form and for each of its spellings that `find` tries."""
    return fold(text).replace("ı", "i").replace("\u0307", "")
