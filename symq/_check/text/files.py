"""Reads files as people save them."""

import codecs
import re
import unicodedata
from pathlib import Path

from ..._errors import InputError, shorten

MAX_BYTES = 5_000_000

# UTF-32 first, since its little-endian mark begins with that of UTF-16.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_DECLARED = re.compile(rb"^[^%\n]*\\usepackage\s*\[(\w+)\]\s*\{inputenc\}", re.MULTILINE)
_INPUTENC = {"applemac": "mac-roman", "ansinew": "cp1252", "latin1": "cp1252", "utf8": "cp1252"}
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200d\u2060\u00ad\x1a"))


def decode(data: bytes, name: str) -> str:
    check_size(len(data), name)
    wide = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    even, odd = data[::2].count(0), data[1::2].count(0)
    if not wide and max(even, odd) > len(data) / 4:
        wide = "utf-16-be" if even > odd else "utf-16-le"
    try:
        text = data.decode(wide or "utf-8")
    except UnicodeDecodeError:
        text = "\0" if wide else _legacy(data)
    if "\0" in text or text.startswith("%PDF-"):
        raise InputError(f"{name} is not a text file; give the .tex source")
    return text


def _legacy(data: bytes) -> str:
    """A wrong guess can only garble prose, or make a formula unreadable."""
    declared = _DECLARED.search(data)
    encoding = declared[1].decode() if declared else "latin1"
    try:
        return data.decode(_INPUTENC.get(encoding, encoding))
    except (LookupError, UnicodeError):
        return data.decode("latin-1")


def check_size(size: int, name: str) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{name} is past the limit of {MAX_BYTES // 10**6} MB; check it in parts")


def normalized(text: str) -> str:
    return unicodedata.normalize("NFC", re.sub(r"\r+\n?", _newlines, text).translate(_INVISIBLE))


def _newlines(match: re.Match[str]) -> str:
    return "\n" if match[0].endswith("\n") else "\n" * len(match[0])


def read(path: Path) -> str:
    name = shorten(str(path), 200)
    try:
        with path.open("rb") as stream:
            return decode(stream.read(MAX_BYTES + 1), name)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or "not a file name"
        raise InputError(f"cannot read {name}: {cause.lower()}; give the path of a .tex file") from None
