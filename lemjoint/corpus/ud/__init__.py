"""Universal Dependencies: its treebanks, and the one that each language gets."""
