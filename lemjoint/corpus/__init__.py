"""Sentences and words; their readers and writers; the tokenizer."""
