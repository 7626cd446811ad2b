"""Lemmas that the user has fixed, which win over the model's."""

from collections.abc import Collection

from lemjoint.corpus.casing import compose, fold
from lemjoint.corpus.textio import Source, display_name, read_lines
from lemjoint.errors import LemjointError


class Overrides:
    """Lines of `form<TAB>lemma`. A third column limits a line to words of that UPOS."""

    def __init__(self, path: Source, encoding: str | None = None) -> None:
        self.path = path
        # Form, then UPOS or "", then lemma.
        self.lemmas: dict[str, dict[str, str]] = {}
        name = display_name(path)
        for number, line in enumerate(read_lines(path, encoding), 1):
            cells = [cell.strip() for cell in line.rstrip().split("\t")]
            if not any(cells) or (line.startswith("#") and len(cells) == 1):
                continue
            if len(cells) not in (2, 3) or not all(cells):
                cause = "expected form<TAB>lemma or form<TAB>lemma<TAB>UPOS, separated by tabs"
                raise LemjointError(cause, name, number)
            form, lemma = compose(cells[0]), cells[1]
            # As in a treebank, marks stay in the order in which they were typed.
            lemma = lemma if sorted(compose(lemma)) == sorted(lemma) else compose(lemma)
            upos = cells[2] if cells[2:] not in ([], ["_"]) else ""
            earlier = self.lemmas.setdefault(form, {}).setdefault(upos, lemma)
            if earlier != lemma:
                cause = f"{form!r} already has the lemma {earlier!r}; keep one, or add their UPOS"
                raise LemjointError(cause, name, number)

    def find(self, form: str, tag: Collection[str], ignore_capitals: bool) -> str | None:
        """The lemma under a tag's parts. Where nothing is known of the tag, any line applies."""
        lemmas = self.lemmas.get(form)
        if lemmas is None and ignore_capitals:
            lemmas = self.lemmas.get(form.lower()) or self.lemmas.get(fold(form, turkic=True))
        if lemmas is None:
            return None
        fitting = [lemma for upos, lemma in lemmas.items() if upos in tag]
        others = [lemmas[""]] if "" in lemmas else [] if tag else lemmas.values()
        return next(iter(fitting or others), None)
