"""The addresses of groups within the page."""

import re
import unicodedata
from collections.abc import Iterable

_LONGEST = 60


def group_anchors(names: Iterable[str]) -> dict[str, str]:
    """A different one for each name, in lower-case ASCII so that a link needs no escaping."""
    anchors: dict[str, str] = {}
    taken = set()
    for name in names:
        letters = unicodedata.normalize("NFKD", name.casefold()).encode("ascii", "ignore").decode().lower()
        stem = re.sub(r"[^a-z0-9]+", "-", f"group-{letters[:_LONGEST]}".replace("+", "-plus-")).strip("-")
        anchor, number = stem, 1
        while anchor in taken:
            number += 1
            anchor = f"{stem}-{number}"
        anchors[name] = anchor
        taken.add(anchor)
    return anchors
