"""The outbreak: individuals, stepped by generation."""
