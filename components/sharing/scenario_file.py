"""A saved scenario: the entries of a link, as JSON with a format version. See docs/scenarios.md."""

import json

from ambang.errors import AmbangError, LimitError
from ambang.files.decoding import decode

from ..page import link

FORMAT = 1
FILE_BYTES = 1_000_000
_MARK = "ambang_scenario"
# These belong to whoever opens the file.
_PERSONAL = ("lang", "view.theme", "view.projector", "link.v", "link.end")


def write(page: link.Page) -> bytes:
    entries = {key: text for key, text in page.entries.items() if key not in (*_PERSONAL, *page.refused)}
    if "model.text" not in entries:
        entries = {"model": page.model.name, **entries}
    return (json.dumps({_MARK: FORMAT, "entries": entries}, indent=2, ensure_ascii=False) + "\n").encode()


def read(data: bytes) -> link.Page:
    """Whatever is valid in the file. As with a link, the page's `refused` names the rest."""
    if len(data) > FILE_BYTES:
        raise LimitError("A scenario file has at most {limit} bytes. Choose another file.", limit=FILE_BYTES)
    try:
        saved = json.loads(decode(data), parse_float=str, parse_int=str, parse_constant=str)
        version, entries = float(saved[_MARK]), saved.get("entries")
    except (ValueError, RecursionError, KeyError, TypeError):
        raise _foreign() from None
    if version > FORMAT:
        raise AmbangError(
            "This file is in format {version}, which this Ambang does not know. Upgrade Ambang.",
            version=version,
        )
    texts = isinstance(entries, dict) and all(isinstance(text, str) for text in entries.values())
    if version != FORMAT or not texts:
        raise _foreign()
    try:
        page = link.read(link.write({key: text for key, text in entries.items() if key not in _PERSONAL}))
    except UnicodeError:
        raise _foreign() from None
    for key in ("link", "model", "model.text"):
        if key in page.refused:
            raise AmbangError("{cause}", cause=page.refused[key])
    return page


def _foreign() -> AmbangError:
    return AmbangError("This is not a scenario file, or it is damaged. Choose one that Ambang saved.")
