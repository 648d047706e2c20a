"""From the bytes of a file to text with one kind of line end."""

import codecs

from aiokanren.scheme.positions import Position, SchemeError

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_ENCODING_OF_MARK = {
    codecs.BOM_UTF32_LE: "UTF-32-LE",
    codecs.BOM_UTF32_BE: "UTF-32-BE",
    codecs.BOM_UTF16_LE: "UTF-16-LE",
    codecs.BOM_UTF16_BE: "UTF-16-BE",
}


def decode(data: bytes, file: str) -> str:
    """Decode as the byte-order mark says, or else as UTF-8. A code page is never guessed."""
    marked = (name for mark, name in _ENCODING_OF_MARK.items() if data.startswith(mark))
    encoding = next(marked, "UTF-8")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        raise SchemeError(
            _position_after(data[: error.start].decode(encoding), file),
            f"byte {data[error.start]:#04x} is not valid {encoding}; save the file as UTF-8",
        ) from None
    if "\0" in text:
        raise SchemeError(
            _position_after(text.partition("\0")[0], file),
            "unexpected NUL; if this is UTF-16 with no byte-order mark, save the file as UTF-8",
        )
    return text


def normalize(text: str) -> str:
    """Drop the byte-order mark, and end every line with a line feed."""
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _position_after(text: str, file: str) -> Position:
    lines = normalize(text).split("\n")
    return Position(file, len(lines), len(lines[-1]) + 1)
