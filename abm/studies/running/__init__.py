"""Simulating a scenario in chunks, on threads, processes or a cluster."""
