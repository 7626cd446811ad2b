"""What a treebank's forms show of how its language is written, before anything is fitted."""

import unicodedata
from collections import Counter
from collections.abc import Sequence

import regex

from lemjoint.base.casing import looks_turkic, normalize
from lemjoint.base.elision import ELISION_MARK
from lemjoint.base.sentence import Sentence, is_sign
from lemjoint.tokenizer.gold import GoldToken, leans
from lemjoint.tokenizer.learning.enclitics import stacking_clitics
from lemjoint.tokenizer.learning.marking import word_classes
from lemjoint.tokenizer.rules.elision import GREEK_CONSONANTS
from lemjoint.tokenizer.stored import Settings
from lemjoint.tokenizer.text.letters import LetterReader
from lemjoint.tokenizer.text.lexicon import CONTRACTION, FINITE_VERB, plain_word
from lemjoint.tokenizer.text.typography import plain_signs

# A rarer variant of a sign is read as the plain sign, and a rarer combining mark is ignored.
_FEWEST_SIGNS = 10
# So many tokens with a space show that `1 000` is one token, and that `học sinh` is one word.
_FEWEST_SPACED, _FEWEST_SYLLABIC = 3, 100
# Known words are searched for in running text if this share of words ends where the script marks
# no end: between two Chinese characters, or inside a Hebrew token.
UNMARKED_SHARE = 0.05
# A treebank with a lower share of signs is unpunctuated. Thai, with no full stops, has twice this.
_PUNCTUATED_SHARE = 0.003
_FEWEST_SENTENCES = 20
# So many words such as `l'` show a cut at an apostrophe, which Unicode's rules never make.
_FEWEST_LEANING = 10
# A sign is a part of words if so many distinct ones have it.
_FEWEST_WITH_SIGN = 3
# So many distinct words with one ending and an apostrophe show that they drop a letter.
_FEWEST_DROPPING = 2
_CAPITALISED = ("NOUN", "PROPN", "ADJ", "NUM", "X", None)
_DROPPING = regex.compile(r"\p{L}{4,}'")
# So many elided Greek words with a combining mark show that this is how they are written.
_FEWEST_ELIDED = 10


def conventions_of(
    sentences: Sequence[Sentence], tokens: Sequence[list[GoldToken]], forms: Counter[str]
) -> Settings | None:
    """None if the treebank does not show how its text was written, and so has nothing to teach."""
    with_space = sum(count for form, count in forms.items() if " " in form)
    spaced_tokens = with_space >= _FEWEST_SPACED
    # Without any token that touches the next, the treebank may not record its text's spacing.
    has_spacing = any(not token.space_after for row in tokens for token in row[:-1])
    has_spacing |= sum(count for form, count in forms.items() if leans(form)) >= _FEWEST_LEANING
    shows_tokens = has_spacing or spaced_tokens or any(sentence.ranges for sentence in sentences)
    unpunctuated = _is_unpunctuated(forms, len(sentences))
    if not (shows_tokens or unpunctuated):
        return None
    return Settings(
        spaced_tokens=spaced_tokens,
        turkic=looks_turkic(token.form for row in tokens[:500] for token in row),
        syllabic=with_space >= max(UNMARKED_SHARE * forms.total(), _FEWEST_SYLLABIC),
        marks=_marks(forms),
        stacking=stacking_clitics(sentences),
        marks_elision=marks_elision(forms),
        dropped_letters=_dropped_letters(sentences),
        unpunctuated=unpunctuated,
        word_signs=_word_signs(forms) if unpunctuated else "",
        opening_classes=[] if unpunctuated else _opening_classes(sentences),
    )


def reader_for(forms: Counter[str], settings: Settings) -> LetterReader:
    """It reads a sign that the treebank hardly has as the nearest one that it has."""
    signs = plain_signs(lambda sign: sign == '"' or forms[sign] >= _FEWEST_SIGNS)
    return LetterReader(signs, settings.marks)


def _is_unpunctuated(forms: Counter[str], sentences: int) -> bool:
    """Only running text counts, since a few sentences or single words may lack signs by chance."""
    signs = sum(count for form, count in forms.items() if is_sign(form))
    is_text = sentences >= _FEWEST_SENTENCES and forms.total() >= 2 * sentences
    return is_text and signs < _PUNCTUATED_SHARE * forms.total()


def _word_signs(forms: Counter[str]) -> str:
    """The signs inside words, such as a compound's hyphen or an elided word's apostrophe."""
    counts = Counter(
        sign
        for form in forms
        if not is_sign(form)
        for sign in set(form)
        if unicodedata.category(sign)[0] in "PS"
    )
    return "".join(sorted(sign for sign, count in counts.items() if count >= _FEWEST_WITH_SIGN))


def _marks(forms: Counter[str]) -> str:
    """The combining marks that tell the treebank's letters apart, such as the acute of `é`."""
    counts: Counter[str] = Counter()
    for form, count in forms.items():
        if not form.isascii():
            counts.update(count * list(filter(unicodedata.combining, normalize("NFD", form))))
    return "".join(sorted(mark for mark, count in counts.items() if count >= _FEWEST_SIGNS))


def _dropped_letters(sentences: Sequence[Sentence]) -> dict[str, str]:
    """From `cookin'` and `lovin'`, and the many words in `ing`: `in` has dropped a `g`."""
    words = set(map(plain_word, {row.form for sentence in sentences for row in sentence.words}))
    endings = Counter(word[-3:-1] for word in words if _DROPPING.fullmatch(word))
    dropped = {}
    for ending in sorted(x for x, count in endings.items() if count >= _FEWEST_DROPPING):
        letters = Counter(sorted(x[-1] for x in words if x[-3:-1] == ending and x.isalpha()))
        if letters:
            dropped[ending] = letters.most_common(1)[0][0]
    return dropped


def _opening_classes(sentences: Sequence[Sentence]) -> list[int]:
    """Nouns, names and the adjectives in names may have a capital anywhere."""
    small = [number for name, number in word_classes(sentences).items() if name not in _CAPITALISED]
    return [FINITE_VERB, CONTRACTION, *small]


def marks_elision(forms: Counter[str]) -> bool:
    """Whether the treebank writes it so, and hence never shows what an apostrophe does."""
    endings = tuple(letter + ELISION_MARK for letter in GREEK_CONSONANTS)
    return sum(count for form, count in forms.items() if form.endswith(endings)) >= _FEWEST_ELIDED
