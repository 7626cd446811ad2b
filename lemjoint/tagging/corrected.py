"""The sentences that `review --done` leaves out, known by their letters however they are split."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from lemjoint.base.casing import compose

# So many letters in a row are no coincidence.
_TELLING = 20


def letters_of(forms: Iterable[str]) -> str:
    return "".join(compose("".join(forms)).split())


class Corrected:
    def __init__(self, sentences: Sequence[Sequence[str]]) -> None:
        """`sentences` are lists of forms, in their files' order."""
        texts = list(map(letters_of, sentences))
        self.forms = {form for forms in sentences for form in forms}
        self._texts, self._whole = set(texts), "".join(texts)
        # From the letters that follow a sentence's start, or precede its end, to those places.
        self._starts: dict[str, list[int]] = defaultdict(list)
        self._ends: dict[str, list[int]] = defaultdict(list)
        place = 0
        for text in texts:
            self._starts[self._whole[place : place + _TELLING]].append(place)
            place += len(text)
            self._ends[self._whole[max(place - _TELLING, 0) : place]].append(place)

    def __contains__(self, letters: str) -> bool:
        """Also if the corrector has cut this sentence in two, or joined it to its neighbour."""
        starts = self._starts.get(letters[:_TELLING], ())
        ends = self._ends.get(letters[-_TELLING:], ())
        return (
            letters in self._texts
            or any(self._whole.startswith(letters, place) for place in starts)
            or any(self._whole.endswith(letters, 0, place) for place in ends)
        )
