"""Learning a tokenizer from a treebank. Nothing that tokenizes imports this."""

from lemjoint.tokenizer.learning.learner import learn

__all__ = ["learn"]
