"""How often each folded form had each lemma, by part of speech."""

from collections import Counter

from lemjoint.base.sentence import Lemma
from lemjoint.kernels.strings import decode
from lemjoint.lemmas.entries import USES, Entries
from lemjoint.methods.baselines.speller import NO_POS


class LemmaTable:
    def __init__(self, entries: Entries) -> None:
        strings = decode(entries.strings)
        self._seen: dict[str, list[tuple[int, str, int]]] = {}
        counted = zip(entries.fields.tolist(), entries.counts[:, USES].tolist(), strict=True)
        for (form, pos, lemma, _), count in counted:
            if lemma >= 0 and count:
                self._seen.setdefault(strings[form], []).append((pos, strings[lemma], count))
        once = [
            form == seen[0][1]
            for form, seen in self._seen.items()
            if len(seen) == 1 and seen[0][2] == 1
        ]
        # How likely a new form is to be its own lemma, judged by the forms seen once.
        self.unchanged_share = (sum(once) + 1) / (len(once) + 2)

    def __len__(self) -> int:
        return len(self._seen)

    def seen(self, form: str) -> list[tuple[int, str, int]]:
        """Each part of speech, lemma and count."""
        return self._seen.get(form, [])

    def ranked(self, form: str, pos: int | None) -> list[Lemma]:
        """The pair's lemmas with their shares, or the form's if `pos` is None. Ties go A to Z."""
        counts: Counter[str] = Counter()
        for seen_as, lemma, count in self.seen(form):
            # A word that had a lemma but no tag may have been of any part of speech.
            if pos is None or seen_as in (pos, NO_POS):
                counts[lemma] += count
        total = counts.total()
        order = sorted(counts, key=lambda lemma: (-counts[lemma], lemma))
        return [Lemma(lemma, counts[lemma] / total) for lemma in order]
