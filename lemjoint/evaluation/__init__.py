"""Scores, significance tests, calibration and the HTML report."""
