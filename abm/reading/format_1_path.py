"""The mark of a file in a results folder of format 1, which is read as that release read it."""


class Format1Path(str):
    """As a type, it changes no key, and so no label."""

    __slots__ = ()
