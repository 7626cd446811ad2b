"""A reader for each format that streams. `corpus/formats.py` has their table."""
