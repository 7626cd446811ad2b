"""The syntactic words of each token: looked up (im: in dem), or peeled off it (do|n't)."""

from collections.abc import Iterator

import numpy as np

from lemjoint.base.errors import DamagedModel
from lemjoint.base.model_data import ModelData
from lemjoint.base.types import Array
from lemjoint.tokenizer.classifier import STEPS
from lemjoint.tokenizer.segments import Words
from lemjoint.tokenizer.stored import Settings
from lemjoint.tokenizer.text.dictionaries import Dictionaries
from lemjoint.tokenizer.text.index import Index
from lemjoint.tokenizer.text.letters import LetterReader, Letters
from lemjoint.tokenizer.text.lexicon import Lexicon
from lemjoint.tokenizer.text.spans import Spans
from lemjoint.tokenizer.text.word_search import WordSearch
from lemjoint.tokenizer.words.affixes import MOST_AFFIXES, Affixes, Rules, context_of, whole_tokens
from lemjoint.tokenizer.words.clitics import LONGEST_CLITIC, Clitics, ask_cuts
from lemjoint.tokenizer.words.edits import Editor, Edits
from lemjoint.tokenizer.words.enclitics import TEXTS, EncliticSplitter

# Where many rules compete, each is less sure than it is that one of them applies.
_BENEFIT_OF_DOUBT = int(0.6 * STEPS)


class WordSplitter:
    def __init__(
        self,
        data: ModelData,
        settings: Settings,
        reader: LetterReader,
        lexicon: Lexicon,
        search: WordSearch | None,
        dictionaries: Dictionaries,
    ) -> None:
        self._lexicon, self._search = lexicon, search
        expansions = data.strings("contractions")
        if not all(word.strip() for words in expansions for word in words.split("\t")):
            raise DamagedModel("the tokenizer has a contraction with an empty word")
        self._contractions = Index(data.array("contraction_keys", np.uint32, len(expansions)))
        self._clitics, self._clitic_weights = (
            _clitics(data),
            data.array("clitic_weights", np.int8, None),
        )
        rules = _rules(data)
        edges = data.array("affix_edges", np.uint32, len(rules.keys))
        self._affixes = Affixes(rules, edges, reader)
        self._affix_weights = data.array("affix_weights", np.int8, None)
        self._cut = len(rules.texts)
        texts = [*rules.texts, "\t", *expansions]
        self._editor = Editor([*texts, *TEXTS], settings.turkic)
        self._enclitics = None
        if settings.stacking or settings.enclitics.trusted:
            self._enclitics = EncliticSplitter(settings, reader, lexicon, dictionaries, len(texts))

    def words(
        self, letters: Letters, typed: Letters, tokens: Spans, whole: Array
    ) -> tuple[Words, Array]:
        """As `Editor.words`, in the case of `typed`. Nothing is peeled off the `whole` tokens."""
        found, places = self._contractions.find(tokens.columns["word"])
        edits = [Edits(found, tokens.starts[found], tokens.ends[found], self._cut + 1 + places)]
        whole[found] = True
        if self._enclitics:
            edits.append(self._enclitics.edits(letters, tokens, whole))
        if len(self._clitics.lengths):
            edits.append(self._cuts(letters, tokens, whole))
        elif len(self._affix_weights):
            edits += self._peeled(letters, tokens, whole)
        return self._editor.words(typed, tokens, edits)

    def _cuts(self, letters: Letters, tokens: Spans, whole: Array) -> Edits:
        cuts, questions = ask_cuts(letters, tokens, self._clitics, self._lexicon)
        cuts = np.unique(cuts[questions.answer(self._clitic_weights)])
        cuts = cuts[~whole[np.searchsorted(tokens.ends, cuts)] & letters.can_cut(cuts)]
        return Edits(np.searchsorted(tokens.ends, cuts), cuts, cuts, np.full(len(cuts), self._cut))

    def _peeled(self, letters: Letters, tokens: Spans, whole: Array) -> Iterator[Edits]:
        affixes, parts = self._affixes, whole_tokens(tokens, np.flatnonzero(~whole))
        benefit = _BENEFIT_OF_DOUBT if self._search else 0
        context = context_of(letters, tokens, self._lexicon, self._search)
        for _ in range(MOST_AFFIXES):
            matches, questions = affixes.ask(context, parts)
            which, rules = affixes.best(matches, questions.scores(self._affix_weights) + benefit)
            if not len(which):
                return
            parts, starts, ends = affixes.peel(parts.only(which), rules)
            fine = letters.can_cut(starts) & letters.can_cut(ends)
            parts = parts.only(fine)
            yield Edits(parts.tokens, starts[fine], ends[fine], rules[fine])


def _clitics(data: ModelData) -> Clitics:
    lengths = np.unique(data.array("clitic_lengths", np.int8, None)).astype(np.int64)
    if not lengths.all() or (np.abs(lengths) > LONGEST_CLITIC).any():
        raise DamagedModel("the tokenizer has a clitic of an impossible length")
    keys, edges = (
        Index(data.array(f"clitic_{name}", np.uint32, None)) for name in ("keys", "edges")
    )
    return Clitics(keys, lengths, edges)


def _rules(data: ModelData) -> Rules:
    texts = data.strings("affix_texts")
    rules = Rules(
        data.array("affix_keys", np.uint32, len(texts)),
        data.array("affix_lengths", np.int8, len(texts)),
        data.array("affix_kept", np.uint8, len(texts)),
        texts,
    )
    sizes = np.abs(rules.lengths.astype(np.int64))
    if not sizes.all() or (sizes > LONGEST_CLITIC).any() or (rules.kept > sizes).any():
        raise DamagedModel("the tokenizer has an affix of an impossible length")
    return rules
