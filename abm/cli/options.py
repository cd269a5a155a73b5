"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option
from typer.models import OptionInfo


def text(help: str, *names: str, metavar: str = "NAME") -> OptionInfo:
    return Option(*names, help=help, metavar=metavar, show_default=False)


def flag(name: str, help: str) -> OptionInfo:
    return Option(name, help=help, show_default=False)


Source = Annotated[
    str, Argument(metavar="SCENARIO", help="A TOML file, or a name from `abm scenarios`.")
]
Changes = Annotated[
    list[str] | None, text("Override a key, or pin a swept one.", "--set", metavar="KEY=VALUE")
]
Engine = Annotated[str | None, text("auto, mesa, compiled, counts, ode or difference.")]
Out = Annotated[
    Path | None, text("The results folder. By default, one under results/.", metavar="DIR")
]
Overwrite = Annotated[bool, flag("--overwrite", "Replace what is there.")]
Json = Annotated[bool, flag("--json", "Print JSON.")]
Id = Annotated[
    str | None, text("Data: the column of cases.", "--id", "--infectee", metavar="COLUMN")
]
Infector = Annotated[str | None, text("Data: the column of their infectors.", metavar="COLUMN")]
Date = Annotated[str | None, text("Data: the column of dates or times, or none.", metavar="COLUMN")]
InfectorDate = Annotated[
    str | None, text("Data: the column of the infectors' dates, or none.", metavar="COLUMN")
]
DayFirst = Annotated[
    bool | None, flag("--day-first/--month-first", "Data: how to read 03/04/2020.")
]
Group = Annotated[str | None, text("Data: one tree from a file of many, or all.")]
GroupColumn = Annotated[
    str | None, text("Data: the column that names the trees.", metavar="COLUMN")
]
Links = Annotated[
    Path | None, text("Data: who infected whom, if that is in a file of its own.", metavar="FILE")
]
DropBadLinks = Annotated[
    bool, flag("--drop-bad-links", "Data: drop the links that cannot be true, such as cycles.")
]
Sheet = Annotated[str | None, text("Data: the sheet of a workbook.")]
