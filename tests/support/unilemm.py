"""Small UniLemm models, trained from (form, lemma, tag) triples."""

from hypothesis import strategies

from lemjoint.base.sentence import Row, Sentence
from lemjoint.corpus.tags import parse_tag
from lemjoint.methods.config import resolve
from lemjoint.methods.protocol import Job
from lemjoint.methods.unilemm import runtime, trainer

# Few letters and grammemes, so that suffixes are shared and homonyms are common.
WORDS = strategies.text("abеёB", min_size=1, max_size=5)
TAGS = strategies.sampled_from(["", "N", "N sg", "N sg gen", "N pl gen", "V sg", "V pl past"])
TRIPLES = strategies.lists(strategies.tuples(WORDS, WORDS, TAGS), min_size=1, max_size=40)


def fit(triples, running_text=False, **settings):
    rows = []
    for form, lemma, tag in triples:
        upos, *feats = tag.split() or [None]
        rows.append(Row(form, lemma, upos, None, "|".join(feats)))
    sentences = [Sentence(rows)] if running_text else [Sentence([row]) for row in rows]
    return trainer.train(Job(resolve("unilemm", settings).settings, sentences))


def model_of(triples, running_text=False, **settings):
    return runtime.load(fit(triples, running_text, **settings))


def lemmas(model, form, tag=""):
    return [entry.lemma for entry in model.lemmatize(form, parse_tag(tag))]


def forms(model, lemma, tag=""):
    return [form for form, _ in model.inflect(lemma, parse_tag(tag))]


def decline(stems, endings, lexical=""):
    """`endings` maps a tag to its ending, the lemma's first."""
    lemma_ending = next(iter(endings.values()))
    return [
        (stem + ending, stem + lemma_ending, f"{tag} {lexical}")
        for stem in stems.split()
        for tag, ending in endings.items()
    ]


FEMININE = {"NOUN femn sing nomn": "а", "NOUN femn sing gent": "ы", "NOUN femn sing datv": "е"}
NEUTER = {"NOUN neut sing nomn": "о", "NOUN neut sing gent": "а", "NOUN neut plur nomn": "а"}
VERB = {"INFN": "ть", "VERB past masc": "л", "VERB past femn": "ла"}
RUSSIAN = [
    *decline("мам рам лап берёз", FEMININE),
    *decline("москв", FEMININE, "Geox"),
    *decline("мыл шил неб нёб", NEUTER),
    *decline("мы ры чита", VERB),
    ("сша", "сша", "NOUN Abbr Geox"),
    ("люди", "человек", "NOUN masc plur nomn"),
    ("еще", "еще", "ADVB"),
    ("осел", "осесть", "VERB past masc"),
    ("осёл", "осёл", "NOUN masc sing nomn"),
]
