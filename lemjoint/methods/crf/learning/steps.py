"""Which epochs a config asks for, and one gradient step of an epoch."""

from typing import NamedTuple

from torch import Tensor

from lemjoint.methods.crf.learning.batches import Batch
from lemjoint.methods.crf.learning.model import row_gradients
from lemjoint.methods.crf.learning.optimizers import Optimizer, RowGradient
from lemjoint.methods.crf.settings import Settings


class Epoch(NamedTuple):
    number: int
    # How many epochs the tagger has had before, counting a trained one's as `tagger_epochs`.
    age: int
    lemmas: bool
    joint: bool


def plan(settings: Settings) -> list[Epoch]:
    """The tagger alone, then tagger and lemmatizer. With no head start, they begin apart."""
    first = 0 if settings.tagger else settings.tagger_epochs
    if settings.lemma_optimizer != "same" and settings.tags and not settings.tagger:
        # No later epoch would train the tagger.
        first = first or settings.epochs
    epochs = [Epoch(index + 1, index, False, False) for index in range(first)]
    if settings.lemma_optimizer == "same":
        for index in range(settings.epochs):
            age = settings.tagger_epochs + index
            joint = settings.joint and bool(first + index or settings.tagger)
            epochs.append(Epoch(first + index + 1, age, settings.lemmas, joint))
    return epochs


def take_step(
    optimizer: Optimizer,
    batch: Batch,
    epoch: Epoch,
    span: tuple[float, float],
    encoded: Tensor | None = None,
) -> Tensor:
    """Returns the batch's loss. `span` is where in the epoch, from 0 to 1, it starts and ends."""
    model = optimizer.model
    sums = model.sums(batch)._replace(encoded=encoded)
    tables = {
        "tag_rows": (sums.tags.requires_grad_(), batch.tag_features),
        "lemma_rows": (sums.lemmas.requires_grad_(epoch.lemmas), batch.lemma_features),
    }
    loss = model.loss(sums, batch, epoch.joint)
    (loss.likelihood + loss.auxiliary).backward()
    gradients = {
        name: RowGradient(bags.distinct_rows, row_gradients(summed.grad, bags))
        for name, (summed, bags) in tables.items()
        if summed.grad is not None
    }
    optimizer.step(gradients, epoch.age + span[0], span[1] - span[0])
    return loss.likelihood.detach()
