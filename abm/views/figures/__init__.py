"""The figures of results and fits."""
