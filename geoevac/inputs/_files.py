"""Opening and decoding a user's file."""

import codecs
from pathlib import Path

from geoevac._errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def require_file(path: Path) -> None:
    """Refuse a path that is missing, unreadable, a folder or empty."""
    if path.is_dir():
        raise InputError(f"{path}: this is a folder. Name a file.")
    try:
        with path.open("rb") as file:
            empty = not file.read(1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}). Check the name and the permissions."
        ) from None
    if empty:
        raise InputError(f"{path}: the file is empty. Save or download it again.")


def read_text(path: Path, *, limit_mb: float = 50) -> str:
    """Text in UTF-8, or in the encoding that its byte-order mark names, with plain line ends."""
    require_file(path)
    if path.stat().st_size > limit_mb * 1e6:
        raise InputError(f"{path}: larger than {limit_mb:g} MB. Check that it is the right file.")
    raw = path.read_bytes()
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8-sig")
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: not UTF-8 text. Save the file as UTF-8.") from None
    if "\0" in text:
        raise InputError(f"{path}: not UTF-8 text. Save the file as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n")
