"""Comments in a list of links. SNAP starts them with #, and KONECT with %."""

import re

from abm.reading.headers import count_known

OPENING = re.compile(r"(?:[ \t]*+(?:[#%].*)?\n)*+")
LATER = re.compile(r"^[#%]+(?: +[A-Za-z].*| *)$", re.MULTILINE)
KONECT = re.compile(r"\s*% *(sym|asym|bip)\b")
MARKED_ID = re.compile(r"[#%]\w")
CELL_BREAK = re.compile(r"\s*[\t;,|]\s*")


def split_comments(text: str, headings: set[str]) -> tuple[str, str]:
    """The opening comments, and the text with all comments blanked, so rows keep their numbers."""
    opening = OPENING.match(text)
    comments = opening[0] if opening else ""
    body = text[len(comments) :]
    if "\n" not in body.strip() and MARKED_ID.match(comments.rstrip().rpartition("\n")[2]):
        return "", text  # They are people called #1, #2 and so on.
    if "\n#" in body or "\n%" in body:
        body = LATER.sub("", body)
    if KONECT.match(comments):
        body = body.replace("\t", " ")  # It mixes the two.
    above, _, last = comments.rstrip().rpartition("\n")
    header = last.lstrip("#% \t")
    if not _heads(header, body[:100_000].partition("\n")[0], headings):
        return comments, "\n" * comments.count("\n") + body
    header_row = comments.rstrip().count("\n")
    return above, "\n" * header_row + header + "\n" * (comments.count("\n") - header_row) + body


def _heads(comment: str, first_row: str, headings: set[str]) -> bool:
    """Whether the last comment is the header, as `# source target` is."""
    cells = _cells(comment)
    below = _cells(first_row)
    is_alike = len(cells) == len(below) and _break_in(comment) == _break_in(first_row)
    return is_alike and count_known(cells, headings) >= 2 > count_known(below, headings)


def _break_in(line: str) -> str:
    found = re.search(r"[\t;,|]", line)
    return found[0] if found else " "


def _cells(line: str) -> list[str]:
    return line.split() if _break_in(line) == " " else CELL_BREAK.split(line.strip())
