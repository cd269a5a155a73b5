"""Drawings of a contagion tree: pictures, animations and the interactive page."""
