"""Training SIMPLE: counting."""

from lemjoint.base.model_data import ModelData
from lemjoint.lemmas.entries import Use, save_entries
from lemjoint.methods.baselines.simple.tagger import train_pipeline
from lemjoint.methods.baselines.speller import Speller, count_entries, learn_speller
from lemjoint.methods.protocol import Job


def train(job: Job) -> ModelData:
    return train_pipeline(job, lambda job: count_lemmas(job)[0])


def count_lemmas(job: Job) -> tuple[ModelData, Speller, list[Use]]:
    """The model without its tagger; its speller; and the words, each with its part of speech."""
    data = learn_speller(job.train)
    speller = Speller(data)
    rows = [row for sentence in job.train for row in sentence.words]
    uses = speller.uses(rows, [speller.pos_of(row.upos, row.xpos) for row in rows])
    save_entries(count_entries([use._replace(teaches_tree=False) for use in uses]), data)
    return data, speller, uses
