"""Accelerators for common outbreaks by generation. They give the general loop's very cases.

They are closed: each `SCOPE` spells out its parameters, and is never added to.
"""
