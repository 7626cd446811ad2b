"""The CRF without torch: from a sentence's forms to its tags and lemmas, in compiled code.

A *form* is a spelling, such as "leaves", and a *word* is one occurrence of a form in a sentence.
A *tag* is a UPOS, XPOS and features together, and a *candidate* is a lemma that a form may have.
`decoder.py` takes "The leaves fell" through these steps, and is the file to read first.

1. `cache.py` looks up each form. For a new one, `shortlist.py` works out what needs no context:
   a *shortlist* of the likeliest tags (`form_tags.py`), and the best candidate under each of them.
   "leaves" gets a plural noun with "leaf", a verb with "leave", and a few more.
2. `lattice.py` scores each word's shortlist again with its neighbours, and with `network.py` if the
   model has a context network. The few tags that stay, for all the words, are the *lattice*.
3. `propagation.py` adds the scores of tags in sequence, such as a noun after a determiner. It gives
   each tag in the lattice its *marginal*: its probability, given the whole sentence.
4. `decoder.py` picks each word's answer, restores its lemma's capitals, and rates its confidence.

A *slot* is a position in a shortlist or in a word's row of the lattice. Scores are logarithms, so
they add; *factors* are their exponentials, so they multiply.

`weights.py` and `rows.py` hold the model. `constraints.py` and `given_lemmas.py` apply what a user
has said of a word. `alternatives.py` gives a word's other analyses, and `single_word.py` lemmatizes
a word without a sentence.
"""
