"""Rules that overrule the classifiers, for what treebanks show too seldom to learn."""
