"""What cmd, PowerShell, bash and zsh all take in the same way."""

import re
import shlex

BARE = r"[\w./:+-][\w./:+=-]*"
QUOTED = r'"[^"$`%!\\]+"'


def arguments(command):
    """Fails the test unless every one of those shells would pass on just these words."""
    assert re.fullmatch(rf"{BARE}( +({BARE}|{QUOTED}))*", command), command
    return shlex.split(command)
