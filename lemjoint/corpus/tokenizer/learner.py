"""Learning a tokenizer from a treebank."""

from collections.abc import Sequence

from lemjoint.corpus.sentence import Sentence
from lemjoint.store.model_data import ModelData


def learn(sentences: Sequence[Sentence]) -> ModelData:
    """What `Tokenizer` needs. It is empty where Unicode's rules are to be used."""
    return ModelData()
