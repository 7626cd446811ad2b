"""An evaluation as one HTML page that needs no network."""

from lemjoint.evaluation.report.page import render_report

__all__ = ["render_report"]
