"""An English model out of its domain: on UD English-GUM, and on common inflected words.

The words are those of Měchura's English list that are among wordfreq's commonest, as their lemmas
are too. Each stands in a plain sentence that suits its ending.
"""

import argparse
import re
from collections import defaultdict
from pathlib import Path

import wordfreq

import lemjoint
from benchmarks.shared.measuring import print_table
from benchmarks.shared.treebanks import add_split_argument
from lemjoint.corpus.conllu import read_sentences

_COMMON = 20_000
_CONTENT = ("NOUN", "VERB", "ADJ")
_PARTICIPLE = re.compile(r"(en|[wr]n|ne|ain|um|un|u[n][gk])$")


def on_gum(model: lemjoint.Model, path: Path) -> list[float]:
    """XPOS, and the lemmas of nouns, verbs and adjectives, ignoring case."""
    sentences = list(read_sentences(path))
    tagged = model.pipe(sentence.forms for sentence in sentences)
    pairs = [
        pair
        for sentence, words in zip(sentences, tagged, strict=True)
        for pair in zip(sentence.words, words, strict=True)
    ]
    xpos = [gold.xpos == word.xpos for gold, word in pairs]
    content = [(gold, word) for gold, word in pairs if gold.upos in _CONTENT]
    lemmas = [(gold.lemma or "_").lower() == word.lemma.lower() for gold, word in content]
    return [100 * sum(right) / len(right) for right in (xpos, lemmas)]


def inflected_words(path: Path) -> dict[str, tuple[set[str], str]]:
    """Each form's lemmas, and its sentence."""
    pairs = [line.split("\t") for line in path.read_text("utf-8-sig").splitlines()]
    verbs = {lemma for lemma, form in pairs if form.endswith("ing")}
    common = {word for word in wordfreq.top_n_list("en", _COMMON) if word.isalpha()}
    lemmas = defaultdict(set)
    for lemma, form in pairs:
        if {lemma, form} <= common and form != lemma and len(lemma) > 2:
            lemmas[form].add(lemma)
    return {form: (own, _frame(form, bool(own & verbs))) for form, own in sorted(lemmas.items())}


def _frame(form: str, is_verb: bool) -> str:
    if form.endswith("est"):
        return "It is the {} one of all."
    if form.endswith("er"):
        return "This one is {} than that one."
    if not is_verb:
        return "The two {} are here."
    if form.endswith("ing"):
        return "They were {} it all day."
    if form.endswith("s"):
        return "She {} it every day."
    return "They have {} it twice." if _PARTICIPLE.search(form) else "They {} it yesterday."


def _kind(form: str, lemma: str) -> str:
    if re.fullmatch(f"{lemma}{lemma[-1]}(ed|ing|er|est|es)", form):
        return "doubled"
    is_regular = re.fullmatch(f"({lemma}|{lemma[:-1]}i?)(e?s|ed|ing|er|est)", form)
    return "regular" if is_regular else "irregular"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="holds gum/ and lists/")
    parser.add_argument("--model", default="en")
    parser.add_argument("--errors", action="store_true", help="list the words that are wrong")
    add_split_argument(parser)
    options = parser.parse_args()
    model = lemjoint.load(options.model)
    gum = on_gum(model, options.data / "gum" / f"{options.split}.conllu")
    print_table(["GUM: xpos", "Content lemmas"], [gum])
    right: dict[str, list[bool]] = defaultdict(list)
    words = inflected_words(options.data / "lists" / "lemmatization-en.txt")
    for form, (lemmas, frame) in words.items():
        found = {word.form: word.lemma for one in model.tag(frame.format(form)) for word in one}
        for kind in "all", _kind(form, min(lemmas)):
            right[kind].append(found.get(form) in lemmas)
        if options.errors and found.get(form) not in lemmas:
            print(f"{form}: {found.get(form)}, not {' or '.join(sorted(lemmas))}")
    rows = [(kind, len(own), 100 * sum(own) / len(own)) for kind, own in right.items()]
    print_table(["Inflected words", "Number", "Right lemmas"], rows)


if __name__ == "__main__":
    main()
