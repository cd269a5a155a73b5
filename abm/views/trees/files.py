"""Saving a tree in the format that a file's ending names."""

from pathlib import Path

from abm.core.files import check_ending, write_text
from abm.trees.exports import EXPORTS
from abm.trees.tree import Tree
from abm.views.style import PICTURE_ENDINGS, save_figure
from abm.views.trees.animation import save_animation
from abm.views.trees.drawing import draw_tree
from abm.views.trees.page import tree_page

ENDINGS = (*PICTURE_ENDINGS, ".gif", ".html", *EXPORTS)


def save_tree(tree: Tree, path: Path, layout: str | None, colour: str | None) -> None:
    ending = check_ending(path, ENDINGS)
    if ending in EXPORTS:
        write_text(path, EXPORTS[ending](tree))
    elif ending == ".html":
        write_text(path, tree_page(tree, layout, colour))
    elif ending == ".gif":
        save_animation(tree, path, layout, colour)
    else:
        save_figure(draw_tree(tree, layout, colour), path)
