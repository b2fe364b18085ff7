"""Choosing among the images of one file or folder."""

from collections.abc import Mapping

from .._errors import Message, Option


def chosen(descriptions: Mapping[str, str], wanted: str | None, what: str = "series") -> str:
    """The key that `wanted` names, or the only one."""
    if wanted is None and len(descriptions) == 1:
        return next(iter(descriptions))
    if wanted is not None and wanted in descriptions:
        return wanted
    if not descriptions:
        raise ValueError("it holds no image")
    listing = ", ".join(f"{key} ({text})" for key, text in descriptions.items())
    problem = f"it holds several {what}" if wanted is None else f"it holds no {wanted}"
    option = Option("series", choices=descriptions)
    raise ValueError(Message(f"{problem}; choose one with ", option, f": {listing}"))
