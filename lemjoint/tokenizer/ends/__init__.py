"""The classifiers that decide where tokens and sentences end."""
