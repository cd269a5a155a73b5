"""How files were read for results folders of format 1, whose trees must stay as they were.

Nothing here may be mended. Where today's reading has changed, this package keeps the old rule.
"""

from abm.reading.format_1.networks import read_as_in_format_1

__all__ = ["read_as_in_format_1"]
