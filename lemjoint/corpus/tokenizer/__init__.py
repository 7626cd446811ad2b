"""A tokenizer and sentence splitter, learned from a treebank or following Unicode's rules."""

from lemjoint.corpus.tokenizer.learner import learn
from lemjoint.corpus.tokenizer.tokenizer import TextSentence, Token, Tokenizer

__all__ = ["TextSentence", "Token", "Tokenizer", "learn"]
