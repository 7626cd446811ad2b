"""Joint morphological tagging and lemmatization."""
