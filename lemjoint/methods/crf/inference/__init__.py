"""The CRF without torch: compiled scoring, belief propagation and CoNLL-U rows."""
