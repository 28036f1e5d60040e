"""Users' files as text, whichever way their editor saved them."""

import codecs
from pathlib import Path

from ..errors import AmbangError, LimitError, shorten

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    """Only the bytes that are not UTF-8, so that one pasted character does not garble the rest."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error("ambang.cp1252", _as_cp1252)


def decode(data: bytes) -> str:
    """Unicode where the bytes show it, else Windows-1252, the code page of English and Indonesian Windows."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    head = data[:400]
    if encoding == "utf-8-sig" and 4 * head.count(0) > len(head):
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding, "ambang.cp1252" if encoding == "utf-8-sig" else "strict")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def read_file(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as cause:
        raise _unreadable(path, cause) from None
    if len(data) > limit:
        raise LimitError(
            "'{path}' is larger than {limit} bytes. Use a smaller file.", path=path.name, limit=limit
        )
    return data


def read_folder(folder: str | Path) -> list[Path]:
    try:
        return sorted(Path(folder).iterdir())
    except OSError as cause:
        raise _unreadable(folder, cause) from None


def _unreadable(path: str | Path, cause: OSError) -> AmbangError:
    return AmbangError(
        "Cannot read '{path}': {cause}. Check the path.", path=shorten(path, 200), cause=cause.strerror
    )
