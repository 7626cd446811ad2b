"""What every part shares: errors, types, sentences, case folding and model data."""
