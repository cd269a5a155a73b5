"""R and k from real data."""
