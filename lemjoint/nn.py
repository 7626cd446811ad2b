"""The joint CRF as a PyTorch module, to inspect or to change: see docs/methods/pytorch.md."""

from collections.abc import Sequence

from lemjoint.api.arguments import checked
from lemjoint.api.model import Model, analyser_of
from lemjoint.base.errors import LemjointError
from lemjoint.base.sentence import Word
from lemjoint.base.types import Source
from lemjoint.methods.table import require_torch
from lemjoint.store.folder import find_model
from lemjoint.tagging.analyser import Analyser

require_torch("crf", "with lemjoint.nn")

from lemjoint.methods.crf.learning.batches import Batch  # noqa: E402
from lemjoint.methods.crf.learning.model import JointCRF  # noqa: E402
from lemjoint.methods.crf.restoring import Restored  # noqa: E402

__all__ = ["Checkpoint", "JointCRF", "load"]


class Checkpoint:
    """What `load` returns. `module` is the `JointCRF`, on the CPU and in evaluation mode."""

    def __init__(self, analyser: Analyser) -> None:
        self._analyser = analyser
        self._restored = Restored(analyser.file.data, analyser.runtime, analyser.name)
        self.module: JointCRF = self._restored.module
        # The UPOS, XPOS and FEATS of each tag, by its number.
        self.labels: list[tuple[str, str, str]] = list(self._restored.runtime.tags.labels)

    def batch(self, sentences: Sequence[Sequence[str]]) -> Batch:
        """The module's input for sentences that are lists of words."""
        read = [self._analyser.read_all(words)[0] for words in _checked(sentences) if words]
        if not read:
            raise LemjointError("a batch needs at least one word")
        return self._restored.batch(read)

    def tag(self, sentences: Sequence[Sequence[str]]) -> list[list[Word]]:
        """What `Model.pipe` gives, but worked out by the module as it is now."""
        return self._analyser.analyse_with(self._restored.analyse, _checked(sentences))


@checked
def load(model: Model | Source) -> Checkpoint:
    """From a run's folder, finished or not, at full precision; or from any model of the CRF."""
    found = model if isinstance(model, Model) else find_model(model, full_precision=True)
    return Checkpoint(analyser_of(found))


def _checked(sentences: Sequence[Sequence[str]]) -> Sequence[Sequence[str]]:
    if not isinstance(sentences, list | tuple) or not all(
        isinstance(words, list | tuple) for words in sentences
    ):
        raise LemjointError("this takes a list of sentences, each a list of words")
    return sentences
