"""The title and notes above a drawing of a tree."""

import textwrap
from collections.abc import Sequence

from abm.trees.tree import Tree
from abm.views.style import GREY, Figure, literal

MOST_LINES = 12
TITLE_LETTERS_PER_INCH = 6.5
NOTE_LETTERS_PER_INCH = 11.5
LEFT = 0.012


def write_heading(figure: Figure, tree: Tree, notes: Sequence[str]) -> float:
    """Write it, keep the axes clear of it, and return the inches that it takes."""
    width, height = figure.get_size_inches()
    title = _shortened(tree.title or "Who infected whom", int(width * TITLE_LETTERS_PER_INCH))
    figure.text(LEFT, 1 - 0.12 / height, literal(title), va="top", size=16, weight="bold")

    letters = int(width * NOTE_LETTERS_PER_INCH)
    lines = textwrap.wrap(tree.caption, letters) + textwrap.wrap(" ".join(notes), letters)
    lines = lines[:MOST_LINES]
    figure.text(LEFT, 1 - 0.44 / height, literal("\n".join(lines)), va="top", color=GREY)

    inches = 0.48 + 0.19 * len(lines)
    figure.set_layout_engine("constrained", rect=(0, 0, 1, 1 - inches / height))
    return inches


def _shortened(title: str, letters: int) -> str:
    whole_words = textwrap.shorten(title, letters, placeholder="…")
    if whole_words == "…":  # Even the first word is too long.
        return title[:50] + "…"
    return whole_words
