"""The templates of the HTML pages. Everything put into them is escaped, but our own scripts."""

import posixpath
import re
from functools import cache
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

IMPORT = re.compile(r'^import \{[^}]*\} from "(.+)";\n', re.MULTILINE)
EXPORT = re.compile(r"^export ", re.MULTILINE)


@cache
def _environment() -> Environment:
    loader = PackageLoader("abm.views")
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)


def render(template: str, **values: object) -> str:
    return _environment().get_template(template).render(values)


@cache
def script_of(*modules: str) -> Markup:
    """These modules of js/ as one script, each after those that it imports.

    A page opened from disk may not load modules. So their names share one scope, and must differ.
    """
    sources: dict[str, str] = {}

    def add(module: str) -> None:
        if module in sources:
            return
        source = (files("abm.views") / "js" / module).read_text("utf-8")
        for imported in IMPORT.findall(source):
            add(posixpath.normpath(posixpath.join(posixpath.dirname(module), imported)))
        sources[module] = EXPORT.sub("", IMPORT.sub("", source))

    for module in modules:
        add(module)
    return Markup("\n".join(['"use strict";', *sources.values()]))
