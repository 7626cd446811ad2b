"""The calls of `lemjoint.__all__`."""
