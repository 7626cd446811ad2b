"""The joint CRF over tags and lemma candidates."""
