"""Edit trees, the training vocabulary, lemma candidates and their capitals. No weights."""
