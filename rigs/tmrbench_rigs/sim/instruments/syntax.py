"""SCPI syntax, after IEEE 488.2 section 7 and SCPI-99 volume 1: lines, headers and parameters."""

import re
from collections.abc import Iterator

_MESSAGES = {
    -101: "Invalid character",
    -102: "Syntax error",
    -103: "Invalid separator",
    -104: "Data type error",
    -108: "Parameter not allowed",
    -109: "Missing parameter",
    -113: "Undefined header",
    -221: "Settings conflict",
    -222: "Data out of range",
    -224: "Illegal parameter value",
    -350: "Error queue overflow",
    111: "Channel list: slot number out of range",
    112: "Channel list: channel number out of range",
}
_UNIT = re.compile(r"(\*[A-Z]+\??|:?[A-Z]\w*(?::[A-Z]\w*)*\??)(.*)", re.IGNORECASE)
_TOKEN = re.compile(r""""[^"]*"|'[^']*'|\([^()]*\)|[^"'(),;]+|.""")
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)(E[+-]?\d+)?", re.IGNORECASE)


class Refusal(Exception):
    """What an instrument puts in its error queue."""

    def __init__(self, code: int, message: str = "") -> None:
        self.code = code
        self.message = message or _MESSAGES[code]


def header_pattern(notation: str) -> re.Pattern[str]:
    """Compile a manual's notation, such as ``[ROUTe]:CLOSe?``, to match what ``units`` yields."""
    pattern = ""
    for optional, short, rest in re.findall(r"(\[?):?(\*?[A-Z0-9_]+)([a-z]*)", notation):
        node = f":{re.escape(short)}(?:{rest.upper()})?"
        pattern += f"(?:{node})?" if optional else node
    return re.compile(pattern + r"\?" * notation.endswith("?"))


def units(line: str) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Each command of a line: its header from the root, in capitals after a colon, and its parameters."""
    path = ""
    for unit in filter(None, _split(line, ";")):
        if not unit.isascii() or not unit.replace("\t", " ").isprintable():
            raise Refusal(-101)
        match = _UNIT.fullmatch(unit)
        if match is None:
            raise Refusal(-102)
        header, rest = match[1].upper(), match[2]
        if rest and not rest[0].isspace():
            raise Refusal(-103)
        parameters = tuple(_split(rest, ",")) if rest else ()
        if "" in parameters:
            raise Refusal(-102)
        if header.startswith("*"):
            header = f":{header}"
        else:
            header = header if header.startswith(":") else f"{path}:{header}"
            path = header.rpartition(":")[0]
        yield header, parameters


def _split(text: str, separator: str) -> Iterator[str]:
    """Split outside quotes and brackets."""
    piece = ""
    for token in _TOKEN.findall(text):
        if token == separator:
            yield piece.strip()
            piece = ""
        elif token in ("(", ")", '"', "'"):
            raise Refusal(-102)
        else:
            piece += token
    yield piece.strip()


def number(text: str, low: float, high: float) -> float:
    if text.upper() in ("MIN", "MINIMUM", "MAX", "MAXIMUM"):
        return low if text.upper().startswith("MIN") else high
    if not _NUMBER.fullmatch(text):
        raise Refusal(-104)
    if not low <= float(text) <= high:
        raise Refusal(-222)
    return float(text)


def integer(text: str, low: int, high: int) -> int:
    return round(number(text, low, high))


def boolean(text: str) -> bool:
    if text.upper() not in ("ON", "OFF", "1", "0"):
        raise Refusal(-224)
    return text.upper() in ("ON", "1")


def list_items(text: str) -> list[str]:
    """The channels and ranges of ``(@101, 103:105)``."""
    if not (text.startswith("(@") and text.endswith(")")):
        raise Refusal(-104)
    return text[2:-1].split(",") if text[2:-1].strip() else []
