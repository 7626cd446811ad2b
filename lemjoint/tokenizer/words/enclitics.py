"""Finding the tokens of a text that `Hosts` should judge, and turning its verdicts into edits."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from lemjoint.base.types import Array
from lemjoint.tokenizer.stored import Settings
from lemjoint.tokenizer.text.dictionaries import Dictionaries
from lemjoint.tokenizer.text.index import Index
from lemjoint.tokenizer.text.letters import DIGIT, LOWER, UPPER, LetterReader, Letters
from lemjoint.tokenizer.text.lexicon import UNKNOWN, Lexicon, plain_word
from lemjoint.tokenizer.text.spans import Spans, typed_words
from lemjoint.tokenizer.words.edits import Edits
from lemjoint.tokenizer.words.hosts import Hosts, Verdict
from lemjoint.tokenizer.words.stress import LOST_LETTER, PLAIN, STRESSED

# What the edits put in: a cut, a cut that gives the host its last letter back, or a vowel.
TEXTS = ("\t", LOST_LETTER + "\t", *PLAIN, *STRESSED)
_CUT, _RESTORING_CUT = 0, 1
_LONGEST_WORD = 32
_MOST_REMEMBERED = 50_000


class EncliticSplitter:
    def __init__(
        self,
        settings: Settings,
        reader: LetterReader,
        lexicon: Lexicon,
        dictionaries: Dictionaries,
        first_text: int,
    ) -> None:
        """`first_text` is the editor's number for the first of `TEXTS`."""
        self._trusted, self._first_text = settings.enclitics.trusted, first_text
        classes_of = partial(lexicon.classes_of, reader)
        self._hosts = Hosts(settings.enclitics, settings.stacking, classes_of, dictionaries)
        endings = reader.spellings([clitic[-2:] for clitic in self._hosts.clitics])
        self._endings = Index(np.unique(endings))
        self._remembered: dict[str, Verdict | None] = {}

    def edits(self, letters: Letters, tokens: Spans, settled: Array) -> Edits:
        """The tokens that it splits, or knows to be one word, are marked as `settled`."""
        columns = tokens.columns
        chosen = np.flatnonzero((columns["entry"] == UNKNOWN) & ~settled)
        chosen = chosen[self._endings.has(columns["ending"][chosen])]
        chosen = chosen[tokens.ends[chosen] - tokens.starts[chosen] <= _LONGEST_WORD]
        judged = self._verdicts(typed_words(letters, tokens, chosen))
        chosen, verdicts = chosen[[bool(x) for x in judged]], list(filter(None, judged))
        if not verdicts:
            return Edits(chosen, chosen, chosen, chosen)
        starts, ends = tokens.starts[chosen], tokens.ends[chosen]
        rows = []
        places = zip(chosen.tolist(), starts.tolist(), ends.tolist(), strict=True)
        names = _look_like_names(letters, tokens, chosen).tolist()
        for (token, start, end), verdict, is_name in zip(places, verdicts, names, strict=True):
            if is_name and verdict.reason not in ("stack", "whole"):
                continue
            settled[token] = True
            if verdict.reason != "whole":
                rows += [(token, *edit) for edit in _edits(letters, start, end, verdict)]
        owners, starts, ends, texts = np.array(rows, np.int64).reshape(-1, 4).T
        return Edits(owners, starts, ends, texts + self._first_text)

    def _verdicts(self, forms: Sequence[str]) -> list[Verdict | None]:
        """Only those that are trusted."""
        # A full memory is replaced, not emptied, since another thread may be reading it.
        if len(self._remembered) > _MOST_REMEMBERED:
            self._remembered = {}
        remembered = self._remembered
        if new := {form: plain_word(form) for form in set(forms).difference(remembered)}:
            judged = self._hosts.judge(set(new.values()))
            for form, word in new.items():
                verdict = judged.get(word)
                remembered[form] = verdict if verdict and self._trusts(verdict) else None
        return [remembered[form] for form in forms]

    def _trusts(self, verdict: Verdict) -> bool:
        reason, _, clitics = verdict
        return reason == "stack" or reason in self._trusted.get(clitics[0], ())


def _look_like_names(letters: Letters, tokens: Spans, chosen: Array) -> Array:
    """Whether each has a capital after a word or a comma, as in `vio a Dante`."""
    columns, before = tokens.columns, chosen - 1
    is_capitalised = (columns["first"][chosen] == UPPER) & (columns["last"][chosen] == LOWER)
    last_code = letters.codes[letters.starts[tokens.ends[before] - 1]]
    is_inside = (columns["last"][before] <= DIGIT) | (last_code == ord(","))
    in_same_paragraph = (chosen > 0) & (tokens.paragraphs[before] == tokens.paragraphs[chosen])
    return is_capitalised & is_inside & in_same_paragraph


def _edits(letters: Letters, start: int, end: int, verdict: Verdict) -> Iterator[tuple[int, ...]]:
    """Each is a span of the token's letters, and the number in `TEXTS` of what replaces it."""
    _, host, clitics = verdict
    cuts = [end - len("".join(clitics[number:])) for number in range(len(clitics))]
    if cuts[0] <= start or (letters.has_ligatures and not letters.can_cut(np.array(cuts)).all()):
        return
    typed = plain_word(letters.text[letters.starts[start] : letters.ends[cuts[0] - 1]])
    for at, found, wanted in zip(range(start, cuts[0]), typed, host, strict=False):
        if found != wanted and wanted in TEXTS:
            yield at, at + 1, TEXTS.index(wanted)
    has_lost_letter = len(host) > cuts[0] - start
    yield cuts[0], cuts[0], _RESTORING_CUT if has_lost_letter else _CUT
    for cut in cuts[1:]:
        yield cut, cut, _CUT
