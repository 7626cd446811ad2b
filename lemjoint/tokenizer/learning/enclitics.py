"""Finding the enclitics of some corpora, and trying the rules of `Hosts` on their rare words."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from functools import partial
from itertools import chain

from lemjoint.base.sentence import Sentence
from lemjoint.tokenizer.gold import GoldToken
from lemjoint.tokenizer.stored import MOST_CLITICS, REASONS, Enclitics, Reason
from lemjoint.tokenizer.text.dictionaries import Dictionaries
from lemjoint.tokenizer.text.letters import LetterReader
from lemjoint.tokenizer.text.lexicon import Lexicon, plain_word
from lemjoint.tokenizer.words.hosts import ENDING, SHORTEST_HOST, Hosts
from lemjoint.tokenizer.words.stress import unstressed

# Clitics have so many letters. A single one ends too many words by chance.
_SIZES = range(2, 5)
_LONGEST_STACKING = 3
# So many verbs must lose an accent to show that the language writes stress.
_FEWEST_VERBS = 5
_VERBS = ("VERB", "AUX")
_CONTENT_WORDS = ("NOUN", "PROPN", "VERB", "ADJ", "NUM", "X", "PUNCT", "SYM")
# A pronoun belongs to verbs if this share of its hosts are verbs.
_VERB_SHARE = 0.8
# An ending is common if this share of the distinct words have it.
_COMMON_SHARE = 0.01
# A clitic with so many hosts is left to the classifiers, unless these are verbs: the treebank's
# are then infinitives, which say little of imperatives.
_WELL_TAUGHT = 20
# The rules are used if this share of all their splits are right.
_LEAST_PRECISION = 0.7
# One reason for one clitic is judged by its own cases, and by so many of average precision.
_PRIOR_CASES = 3


def stacking_clitics(sentences: Iterable[Sentence]) -> list[str]:
    """The treebank's clitics, if its verbs drop an accent when they are parted from them."""
    clitics: Counter[str] = Counter()
    dropped = set()
    for sentence in sentences:
        for start, end, form, _ in sentence.ranges:
            host, *others = (word.form.lower() for word in sentence.words[start:end])
            typed = plain_word(form)[: len(host)]
            # `del` is `de` + `el`, but does not begin with the one and end with the other.
            if unstressed(plain_word(form)) == unstressed("".join([host, *others])):
                clitics.update(word for word in others if 1 < len(word) <= _LONGEST_STACKING)
            if typed != host == unstressed(typed):
                dropped.add(host)
    if len(dropped) < _FEWEST_VERBS:
        return []
    return [clitic for clitic, _ in clitics.most_common(MOST_CLITICS)]


def learn_enclitics(
    corpora: Sequence[Sequence[GoldToken]],
    stacking: Sequence[str],
    reader: LetterReader,
    lexicon: Lexicon,
    dictionaries: Dictionaries,
) -> Enclitics:
    """`corpora` holds the tokens of each. The first is the main one, whose `lexicon` this is."""
    if not any(token.rows[1:] for token in corpora[0]):
        # The others may add clitics, but whether to split at all is the main corpus's convention.
        return Enclitics()
    tokens = list(chain.from_iterable(corpora))
    clitics, of_verbs = _find_clitics(tokens, _hosts_of(corpora[0]).keys())
    if not clitics:
        return Enclitics()
    plain_forms = Counter(token.form for token in tokens if len(token.rows) == 1)
    plain: Counter[str] = Counter()
    for form, count in plain_forms.items():
        plain[plain_word(form)] += count
    endings = Counter(word[-ENDING:] for word in plain if word.isalpha())
    enclitics = Enclitics(
        trusted={clitic: list(REASONS) for clitic in clitics},
        of_verbs=of_verbs,
        verb_endings=_verb_endings(tokens) if of_verbs else [],
        common_endings=sorted(x for x, n in endings.items() if n >= _COMMON_SHARE * len(plain)),
        plain_seams=_plain_seams(plain, [x for x in clitics if x not in of_verbs]),
    )
    hosts = Hosts(enclitics, stacking, partial(lexicon.classes_of, reader), dictionaries)
    enclitics.trusted = _trusted(hosts, clitics, _trial_tokens(corpora))
    return enclitics


def _hosts_of(tokens: Iterable[GoldToken]) -> dict[str, dict[str, bool]]:
    """The short function words that end a token as they are, each with its hosts.

    A host's value says whether it is a verb with a pronoun.
    """
    hosts: defaultdict[str, dict[str, bool]] = defaultdict(dict)
    for form, (host, *others), _ in tokens:
        if not others:
            continue
        typed, tail = plain_word(form), plain_word("".join(row.form for row in others))
        # Only an accent or a lost last letter may tell the host from its part of the token.
        is_plain = typed.endswith(tail) and len(typed) - len(tail) >= len(host.form) - 1
        if not is_plain or len(typed) - len(tail) < SHORTEST_HOST:
            continue
        for row in others:
            clitic = plain_word(row.form)
            if len(clitic) in _SIZES and row.upos not in _CONTENT_WORDS:
                hosts[clitic][host.form.lower()] = row.upos == "PRON" and host.upos in _VERBS
    return hosts


def _find_clitics(tokens: Iterable[GoldToken], own: Container[str]) -> tuple[list[str], list[str]]:
    """All clitics, and those that belong to verbs. `own` are those of the main corpus."""
    # What another corpus splits off one host alone, as `not` off `can`, is only its convention.
    hosts = {x: found for x, found in _hosts_of(tokens).items() if x in own or len(found) > 1}
    clitics = sorted(hosts, key=lambda clitic: (-len(hosts[clitic]), clitic))[:MOST_CLITICS]
    of_verbs = [x for x in clitics if sum(hosts[x].values()) >= _VERB_SHARE * len(hosts[x])]
    return [
        x for x in clitics if x in of_verbs or "'" in x or len(hosts[x]) < _WELL_TAUGHT
    ], of_verbs


def _verb_endings(tokens: Iterable[GoldToken]) -> list[str]:
    """Such as `ar`, `er` and `ir`. A dictionary's tags are opaque, so these tell its verbs."""
    rows = (row for token in tokens for row in token.rows)
    lemmas = {row.lemma.lower() for row in rows if row.lemma and row.upos in _VERBS}
    endings = Counter(lemma[-ENDING:] for lemma in lemmas)
    # A rare ending counts if it is a common one with an accent, as in `oír`.
    common = {x for x, count in endings.items() if count >= 2 * _COMMON_SHARE * len(lemmas)}
    return sorted(ending for ending in endings if unstressed(ending) in common or ending in common)


def _plain_seams(plain: Mapping[str, int], clitics: Sequence[str]) -> list[str]:
    """How plain words end in a clitic's letters, with the one before: `ine` of `homine`."""
    seams: Counter[str] = Counter()
    for word, count in plain.items():
        seams.update({word[-len(x) - 1 :]: count for x in clitics if word[1:].endswith(x)})
    # A single case is as likely to be a clitic that was left on its host by mistake.
    return sorted(seam for seam, count in seams.items() if count > 1)


def _trial_tokens(corpora: Sequence[Sequence[GoldToken]]) -> dict[str, GoldToken]:
    """Those that occur once, which are most like the unknown words of a new text.

    Another corpus gives only those that it splits, as it may spell the rest in its own way.
    """
    main, *others = corpora
    tokens = [*(token for other in others for token in other if token.rows[1:]), *main]
    counts = Counter(token.form.lower() for token in tokens)
    # Capitals are mostly names, which the rules leave alone inside a sentence.
    return {plain_word(x.form): x for x in tokens if x.form.islower() and counts[x.form] == 1}


def _trusted(
    hosts: Hosts, clitics: Sequence[str], tokens: Mapping[str, GoldToken]
) -> dict[str, list[Reason]]:
    """For each clitic, the reasons that are more often right than wrong."""
    outcomes: defaultdict[tuple[str, Reason], list[bool]] = defaultdict(list)
    for word, (reason, _, found) in hosts.judge(tokens).items():
        actual = tuple(plain_word(row.form) for row in tokens[word].rows[1:])
        outcomes[found[0], reason].append(actual == (() if reason == "whole" else found))
    splits = [x for (_, reason), found in outcomes.items() if reason != "whole" for x in found]
    # Rules that the corpora never put to the test have the benefit of the doubt.
    precision = (sum(splits) + _PRIOR_CASES) / (len(splits) + _PRIOR_CASES)

    def holds(clitic: str, reason: Reason) -> bool:
        found = outcomes[clitic, reason]
        return sum(found) + _PRIOR_CASES * precision > (len(found) + _PRIOR_CASES) / 2

    if precision < _LEAST_PRECISION:
        # Clitics with an apostrophe still stack.
        return {clitic: [] for clitic in clitics if "'" in clitic}
    return {clitic: [x for x in REASONS if holds(clitic, x)] for clitic in clitics}
