"""One pass over a corpus: its digest, its forms, and a summary for the user."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from lemjoint.base.sentence import Sentence
from lemjoint.store.model_file import DataFacts


@dataclass(frozen=True)
class Survey:
    facts: DataFacts
    forms: set[str]
    lemmas: int
    # How many words have each (upos, feats).
    tags: Counter[tuple[str | None, str | None]]
    unlemmatized: int
    irregular: int

    def summary(self, is_list: bool) -> str:
        words = self.facts.words
        size = (
            f"{words:,} pairs"
            if is_list
            else f"{self.facts.sentences:,} sentences, {words:,} words"
        )
        tags = sum(tag != (None, None) for tag in self.tags)
        return f"{size}; {len(self.forms):,} forms, {self.lemmas:,} lemmas, {tags:,} tags"

    def gaps(self, is_list: bool) -> list[str]:
        """What is unannotated, and so will not be learned."""
        missing = {"LEMMA": self.unlemmatized}
        if not is_list:
            missing["UPOS"] = sum(n for (upos, _), n in self.tags.items() if upos is None)
            missing["FEATS"] = sum(n for (_, feats), n in self.tags.items() if feats is None)
        notes = [
            f"No word has {column}; training on the other columns."
            if count == self.facts.words
            else f"{column} is unannotated on {count:,} words; training on what is there."
            for column, count in missing.items()
            if count
        ]
        if self.unlemmatized == self.facts.words:
            notes.append("This data cannot teach a model to lemmatize.")
        if self.irregular:
            notes.append(f"{self.irregular:,} typos and goeswith pieces will teach no lemma rule.")
        return notes


def survey(sentences: Sequence[Sentence]) -> Survey:
    """The digest is of what was read, so that encoding and compression do not change it."""
    digest = hashlib.sha256()
    forms: set[str] = set()
    lemmas: set[str | None] = {None}
    tags: Counter[tuple[str | None, str | None]] = Counter()
    unlemmatized = irregular = 0
    for sentence in sentences:
        text = [f"{sentence.text}\t{sentence.starts_paragraph:d}"]
        for start, end, form, space_after in sentence.ranges:
            text.append(f"{start}\t{end}\t{form}\t{space_after:d}")
        for row in sentence.words:
            labels = f"{row.lemma}\t{row.upos}\t{row.xpos}\t{row.feats}"
            text.append(f"{row.form}\t{labels}\t{row.space_after + 2 * row.irregular}")
            forms.add(row.form)
            lemmas.add(row.lemma)
            tags[row.upos, row.feats] += 1
            unlemmatized += row.lemma is None
            irregular += row.irregular
        digest.update(("\n".join(text) + "\n\n").encode())
    facts = DataFacts(digest.hexdigest(), len(sentences), tags.total())
    return Survey(facts, forms, len(lemmas) - 1, tags, unlemmatized, irregular)
