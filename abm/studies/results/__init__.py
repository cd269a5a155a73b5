"""What a simulation gives back: its tables, comparisons and replays."""

from abm.studies.results.results import Results

__all__ = ["Results"]
