"""The tagger that SIMPLE and JCK carry: trained with them, or taken from a finished model."""

import logging
from collections.abc import Callable
from dataclasses import replace

from lemjoint.base.errors import LemjointError
from lemjoint.base.model_data import ModelData
from lemjoint.methods.config import resolve
from lemjoint.methods.protocol import Job, Journal
from lemjoint.methods.table import load_runtime
from lemjoint.store.folder import find_model
from lemjoint.store.model_file import ModelFile

_log = logging.getLogger("lemjoint")


def train_pipeline(job: Job, learn_lemmatizer: Callable[[Job], ModelData]) -> ModelData:
    """The lemmatizer takes seconds and depends only on the seed, so a resumed run repeats it.

    It comes first, so that each of the tagger's epochs ends with a whole model.
    """
    carried = _read_tagger(job.settings.tagger) if job.settings.tagger else None
    lemmatizer = learn_lemmatizer(job)
    if carried is not None:
        return _with_tagger(lemmatizer, carried, "the tagger was given")
    rows = (row for sentence in job.train for row in sentence.words)
    if not any(row.upos or row.xpos or row.feats for row in rows):
        _log.info("No word has a tag, so this model has no tagger.")
        return lemmatizer

    from lemjoint.methods.crf import trainer as crf_trainer

    _log.info("Training the tagger.")
    journal = _PipelineJournal(job.journal, lemmatizer)
    tagger = crf_trainer.train(replace(job, settings=resolve("marmot").settings, journal=journal))
    return journal.whole(tagger)


def _read_tagger(model: str) -> ModelData:
    path = find_model(model, full_precision=True)
    file = ModelFile.read(path)
    if load_runtime(file, path).columns - {"lemma"} and file.header.method == "crf":
        return file.data
    raise LemjointError(
        f"`tagger` needs a CRF that tags, and this is a {file.header.config} model; "
        "train one with --config marmot",
        model,
    )


def _with_tagger(lemmatizer: ModelData, tagger: ModelData, selection: str) -> ModelData:
    whole = ModelData(dict(lemmatizer.arrays), {**lemmatizer.meta, "selection": selection})
    whole.put_part("tagger", tagger)
    return whole


class _PipelineJournal(Journal):
    """Passes the tagger's epochs on to the run, with the lemmatizer added to each best one."""

    def __init__(self, run: Journal, lemmatizer: ModelData) -> None:
        self._run, self._lemmatizer = run, lemmatizer

    def whole(self, tagger: ModelData) -> ModelData:
        return _with_tagger(self._lemmatizer, tagger, f"the tagger's {tagger.meta['selection']}")

    def restore(self) -> ModelData | None:
        return self._run.restore()

    def record(
        self, metrics: dict[str, float], checkpoint: ModelData | None, best: ModelData | None
    ) -> None:
        self._run.record(metrics, checkpoint, best and self.whole(best))
