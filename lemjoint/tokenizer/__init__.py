"""A tokenizer and sentence splitter, learned from a treebank or following Unicode's rules."""

from lemjoint.tokenizer.learner import learn
from lemjoint.tokenizer.tokenizer import TextSentence, Token, Tokenizer

__all__ = ["TextSentence", "Token", "Tokenizer", "learn"]
