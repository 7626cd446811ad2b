"""A model's analyses of annotated data, to be scored against it."""

from itertools import chain, islice

from lemjoint.base.sentence import Word
from lemjoint.corpus.annotated import Corpus
from lemjoint.corpus.conllu import parse_sentences
from lemjoint.corpus.textio import lines_of
from lemjoint.evaluation.raw import Output
from lemjoint.evaluation.scores import Predictions, measures_of, only_scores_of, score
from lemjoint.tagging.analyser import Analyser

_BATCH_SENTENCES = 256


def predict(analyser: Analyser, corpus: Corpus) -> list[list[Word]]:
    """A list's words are taken one by one, each with its first lemma."""
    predicted: list[list[Word]] = []
    if corpus.is_list:
        listed = [sentence.words[0].form for sentence in corpus.sentences]
        for form, known in zip(listed, analyser.knows(listed), strict=True):
            lemma, share = analyser.lemmatize(form)[0]
            predicted.append(
                [Word(form, lemma, confidence=share, known=known, lemma_confidence=share)]
            )
        return predicted
    forms = (sentence.forms for sentence in corpus.sentences)
    while batch := list(islice(forms, _BATCH_SENTENCES)):
        predicted += analyser.analyse(batch, mark_known=False)
    mark_known(analyser, predicted)
    return predicted


def predict_from_text(analyser: Analyser, text: str) -> Output:
    """What `tag` would find in a file of this text."""
    blocks = analyser.splitter.text_as_conllu([text], 1, lines=False)
    sentences = list(parse_sentences(lines_of(blocks), analyser.name))
    return Output(analyser.name, sentences, predict(analyser, Corpus(sentences, False)))


def mark_known(analyser: Analyser, predicted: Predictions) -> None:
    """Scores count a form as known by its typed spelling, as other scorers do."""
    words = list(chain.from_iterable(predicted))
    for word, known in zip(words, analyser.knows([word.form for word in words]), strict=True):
        word.known = known


def scored_columns(analyser: Analyser, corpus: Corpus) -> list[str]:
    return ["lemma"] if corpus.is_list else sorted(analyser.runtime.columns)


def own_scores(analyser: Analyser, corpus: Corpus) -> dict[str, float]:
    """The scores of the columns that the model fills."""
    scores = score(corpus.sentences, predict(analyser, corpus))
    return only_scores_of(scores, measures_of(scored_columns(analyser, corpus), corpus.sentences))
