"""Text as the classifiers see it: letters, atoms, and what the lexicons say of each word."""
