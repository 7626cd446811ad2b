"""The outputs other than CoNLL-U. Each is made from tagged CoNLL-U, with no object per word."""
