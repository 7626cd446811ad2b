"""A forest that spells a word's lemma from its letters (Akhmetov et al., 2020)."""
