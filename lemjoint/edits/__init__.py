"""Edit trees, alignments and lemma candidates: strings only, no weights."""
