"""Dividing a token into its syntactic words: `don't` into `do` and `n't`."""
