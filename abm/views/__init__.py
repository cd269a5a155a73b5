"""Figures, tree drawings, the report page and the dashboard."""
