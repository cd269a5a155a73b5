"""The contagion tree: structure, layout and export."""
