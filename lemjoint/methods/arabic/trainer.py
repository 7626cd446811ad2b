"""Training of the whole pipeline: two taggers, the segmenter, the dictionary, the classifier."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import msgspec
import numpy as np

from lemjoint.base.errors import LemjointError
from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import Sentence
from lemjoint.methods.arabic import preparation
from lemjoint.methods.arabic.classifier import Classifier, Text
from lemjoint.methods.arabic.clitics import written_tokens
from lemjoint.methods.arabic.dictionary import Dictionary
from lemjoint.methods.arabic.examples import make_examples
from lemjoint.methods.arabic.lemmatizers import Lemmatizers, names_are_lemmas
from lemjoint.methods.arabic.lexicon import Lexicon
from lemjoint.methods.arabic.maxent import Maxent
from lemjoint.methods.arabic.pipeline import TAGGERS
from lemjoint.methods.arabic.segmenter import learn_habits
from lemjoint.methods.arabic.settings import Settings
from lemjoint.methods.arabic.spelling import is_arabic, plain
from lemjoint.methods.arabic.stages import Stages
from lemjoint.methods.arabic.tags import UNTAGGED, part_of_speech, tag_of
from lemjoint.methods.config import resolve
from lemjoint.methods.crf import runtime as crf_runtime
from lemjoint.methods.crf import trainer as crf_trainer
from lemjoint.methods.protocol import Job, Journal
from lemjoint.methods.torch_setup import reproducible

log = logging.getLogger("lemjoint")


def train(job: Job) -> ModelData:
    given = [*job.train, *job.silver]
    _check_data(given)
    tagger_settings = {name: _tagger_settings(job.settings, name) for name in TAGGERS}
    sentences, dev = preparation.split_composites(given), preparation.split_composites(job.dev)
    dictionary, entries = preparation.gather_dictionary(
        sentences, job.settings.dictionaries, job.seed
    )
    tokens = written_tokens(sentences)
    habits = learn_habits([token for sentence in tokens for token in sentence])
    model = ModelData(
        meta={
            "lemmatizer": job.settings.lemmatizer,
            "copies_names": names_are_lemmas(dictionary),
            "habits": msgspec.json.decode(msgspec.json.encode(habits)),
        }
    )
    model.put_part("dictionary", dictionary.to_data())
    stages = Stages(job.journal)

    def add_tagger(name: str, train: list[Sentence], dev: list[Sentence]) -> None:
        log.info("Training the %s.", name.replace("_", " "))
        part = replace(job, settings=tagger_settings[name], train=train, dev=dev, silver=())
        result = stages.run(lambda journal: crf_trainer.train(replace(part, journal=journal)))
        model.put_part(name, result)

    add_tagger(TAGGERS[0], *map(preparation.token_tagging_data, (tokens, written_tokens(dev))))
    # A corpus of unsplit tokens teaches the word tagger both them and their parts.
    unsplit = [old for old, new in zip(given, sentences, strict=True) if old is not new]
    add_tagger(TAGGERS[1], *map(preparation.word_tagging_data, (sentences + unsplit, dev)))
    log.info("Training the classifier.")
    last = replace(job, train=sentences, dev=dev)
    return stages.run(
        lambda journal: _add_classifier(last, journal, model, dictionary, entries), last=True
    )


def _check_data(sentences: Sequence[Sentence]) -> None:
    arabic = [word for sentence in sentences for word in sentence.words if is_arabic(word.form)]
    if not arabic:
        raise LemjointError("the training data has no word in Arabic script; try --config default")
    if all(part_of_speech(word) == UNTAGGED for word in arabic):
        raise LemjointError(
            "the Arabic pipeline needs parts of speech, in UPOS, XPOS or the middle one of three "
            "columns; for forms and lemmas alone, try --config words"
        )
    if not any(word.lemma for word in arabic):
        log.warning("No Arabic word has a lemma: only the dictionary files can supply any.")


def _tagger_settings(settings: Settings, name: str) -> Any:
    config = settings.tagger
    if resolve(config).method != "crf":
        raise LemjointError(f"tagger must name a CRF config, such as marmot, not {config!r}")
    # The later revision's features are mostly the lemmas', and an unfinished run must keep its own.
    return resolve(
        config, {"revision": 1, **getattr(settings, name), "tags": True, "lemmas": False}
    ).settings


def _add_classifier(
    job: Job, journal: Journal, model: ModelData, dictionary: Dictionary, entries: list[Sentence]
) -> ModelData:
    """The whole model, with the classifier of the epoch that does best on dev's predicted tags."""
    lexicon_data, examples = make_examples([job.train, entries], dictionary)
    lexicon = Lexicon(lexicon_data)
    tagger = crf_runtime.load(model.part(TAGGERS[1]))
    tagged = tagger.analyse([list(map(plain, s.forms)) for s in job.dev]) if job.dev else []
    dev = [(s.forms, list(map(tag_of, words))) for s, words in zip(job.dev, tagged, strict=True)]
    gold = [word.lemma for sentence in job.dev for word in sentence.words]
    if not any(gold):
        log.info("There are no dev lemmas, so the classifier keeps its last epoch.")

    def assemble(weights: np.ndarray) -> ModelData:
        whole = ModelData(dict(model.arrays), dict(model.meta))
        whole.put_part("classifier", ModelData({**lexicon_data.arrays, "weights": weights}))
        return whole

    saved = journal.restore()
    maxent = Maxent(job.device, saved)
    done, best_score = (saved.value("epoch", int), saved.value("score", float)) if saved else (0, 0)
    best = saved.array("best", np.float32, None) if saved else np.zeros(0, np.float32)
    for epoch in range(done + 1, job.settings.epochs + 1):
        rng = np.random.default_rng([job.seed, epoch])
        with reproducible(job.seed, job.device):
            loss = maxent.run_epoch(examples, job.settings.learning_rate, job.settings.dropout, rng)
        checkpoint = maxent.checkpoint()
        weights = checkpoint.arrays["weights"]
        metrics = {"epoch": epoch, "loss": round(float(loss), 4)}
        if any(gold):
            parts = Lemmatizers(
                Classifier(lexicon, weights), dictionary, model.meta["copies_names"]
            )
            pairs = zip(gold, parts.first(Text.of(dev), "classifier")[0], strict=True)
            right = [lemma == found for lemma, found in pairs if lemma]
            metrics["dev_lemma"] = round(100 * sum(right) / len(right), 2)
        log.info("Classifier: %s", ", ".join(f"{k} {v:.4g}" for k, v in metrics.items()))
        improved = metrics.get("dev_lemma", 0) >= best_score
        if improved:
            best, best_score = weights, metrics.get("dev_lemma", 0)
        checkpoint.arrays["best"] = best
        checkpoint.meta = {"epoch": epoch, "score": float(best_score)}
        journal.record(metrics, checkpoint, assemble(best) if improved else None)
    return assemble(best)
