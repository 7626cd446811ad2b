"""The `large` config: a pretrained encoder whose reading of each word adds to the tag scores."""
