"""Morfette (Chrupała et al., 2008): a tag and an edit tree classifier under one beam search."""
