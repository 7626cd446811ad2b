"""SIMPLE: the most frequent lemma of a form and its part of speech, else the form."""
