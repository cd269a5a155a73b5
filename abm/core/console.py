"""Text for a console that lacks some characters, as those of Windows often do."""

import codecs
import sys
import unicodedata

SPELT_OUT = "abm-spelt-out"
"""For `errors=` in `encode` and `open`."""
STAND_INS = {"−": "-", "–": "-", "—": "-", "→": "->", "×": "x", "√": "sqrt ", "’": "'"}


def _stand_in(character: str) -> str:
    if character in STAND_INS:
        return STAND_INS[character]
    name = unicodedata.name(character, "")
    if name.startswith("GREEK SMALL LETTER "):
        return name.split()[3].lower().replace("lamda", "lambda")
    # This turns ₀ into 0, and ő into o.
    plain = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return plain or "?"


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_stand_in, error.object[error.start : error.end])), error.end


codecs.register_error(SPELT_OUT, _spell_out)


def printable(text: str) -> str:
    """The text, with a stand-in for each character that standard output cannot take."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, SPELT_OUT).decode(encoding)
