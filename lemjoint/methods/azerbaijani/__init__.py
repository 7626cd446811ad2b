"""Azerbaijani nouns, by suffix rules and a dictionary (Aghayev and Molodyakov, 2023)."""
