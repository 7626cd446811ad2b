"""A tokenizer and sentence splitter, learned from a treebank or following Unicode's rules.

`segmenter.py` shows the steps: `text/` reads the letters, `ends/` finds where tokens and sentences
end, `rules/` overrules it in rare cases, and `words/` divides tokens. `learning/` fits them all.
"""

from lemjoint.tokenizer.tokenizer import TextSentence, Token, Tokenizer

__all__ = ["TextSentence", "Token", "Tokenizer"]
