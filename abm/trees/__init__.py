"""The contagion tree: structure, layout, import and export."""
