"""Any other SCPI matrix, from command templates in the rig file.

Templates are filled by plain substitution of a few named fields, and each is exactly one command.
"""

import re
from collections.abc import Collection, Mapping

from tmrbench_drivers.errors import SettingError
from tmrbench_drivers.instruments.channel_lists import Channels, read_flags, read_scpi_list
from tmrbench_drivers.instruments.matrix import LONGEST_SETTLING_MS, Commands, TextMatrixDriver
from tmrbench_drivers.interfaces import Crosspoint
from tmrbench_drivers.settings import Settings, suggest

_KEYS = (
    *("identity", "rows", "columns", "channel", "first_index", "row_step"),
    *("close", "open", "open_all", "closed", "done", "errors", "settle_ms"),
)
_BRACES = re.compile(r"\{[^{}]*\}|[{}]")
_CHANNEL_FIELD = re.compile(r"\{(row|column|index)(?::0([1-9]))?\}|\{row_letter\}")
_HEADER = re.compile(r"(\*[A-Z]+|:?[A-Z]\w*(:[A-Z]\w*)*)\??(?=\s|$)", re.IGNORECASE)
_ENCLOSED = re.compile(r""""[^"]*"|'[^']*'|\([^()]*\)""")
_FIELDS = ("{channels}", "{channel}")


def templated_matrix(values: Mapping[str, object]) -> TextMatrixDriver:
    settings = Settings(values, _KEYS)
    identity = settings.text("identity")
    if not identity:
        raise SettingError(("identity",), "is empty. Give the model as the *IDN? reply spells it.")
    rows, columns = settings.integer("rows", 1, 128), settings.integer("columns", 1, 512)
    close, open_ = _move(settings, "close"), _move(settings, "open")
    if close.casefold() == open_.casefold():
        raise SettingError(("open",), "is the same command as close.")
    closed = _command(settings, "closed", "", fields=_FIELDS, query=True)
    channels = _channels(settings, rows, columns, listed="{channels}" in close + open_ + closed)
    commands = Commands(
        close=close,
        open=open_,
        open_all=_command(settings, "open_all", ""),
        closed=closed.replace("{channels}", ",".join(channels.values())),
        read_closed=read_flags if "{" in closed else read_scpi_list,
        done=_rooted(_command(settings, "done", "*OPC?", query=True)),
        errors=_rooted(_command(settings, "errors", "SYST:ERR?", query=True)),
    )
    if not commands.done and not commands.errors:
        raise SettingError(("done",), "and errors are both empty, so nothing would confirm a move. Keep one.")
    return TextMatrixDriver(
        description=f"a {rows}x{columns} {identity}",
        rows=rows,
        columns=columns,
        instrument=f"a {identity}",
        identity_pattern=re.escape(identity),
        channels=channels,
        commands=commands,
        checks=(),
        settle_s=settings.number("settle_ms", 0, LONGEST_SETTLING_MS, default=0) / 1e3,
    )


def _rooted(query: str) -> str:
    """After a semicolon, a header without a leading colon would continue the previous command's path."""
    return f":{query}" if query[:1].isalpha() else query


def _move(settings: Settings, key: str) -> str:
    text = _command(settings, key, None, fields=_FIELDS)
    if "{" not in text:
        raise SettingError((key,), 'needs {channels} or {channel}, as in "ROUT:CLOS (@{channels})".')
    return text


def _command(
    settings: Settings, key: str, default: str | None, fields: Collection[str] = (), query: bool = False
) -> str:
    text = settings.text(key, default)
    if not text:
        return text
    if ";" in text:
        raise SettingError((key,), "holds a semicolon, which would start a second command. Give one command.")
    for field in _BRACES.findall(text):
        if field not in fields:
            hint = suggest(field, fields) if fields else "It takes no fields."
            raise SettingError((key,), f"holds {field}, which is not one of its fields. {hint}")
    if text.count("{") > 1:
        raise SettingError((key,), "names its channels more than once. Keep one field.")
    header = _HEADER.match(text)
    if header is None:
        raise SettingError((key,), f"is {text!r}, but must be a SCPI header, a space, then any parameters.")
    if query and not header[0].endswith("?"):
        raise SettingError((key,), f"is {text!r}, but must be a query, with a ? at the end of its header.")
    if header[0].upper() == "*IDN?":
        raise SettingError((key,), "asks for the identity, which the driver keeps for finding its place.")
    if not query and "?" in text:
        raise SettingError((key,), f"is {text!r}, but must be a command that brings no reply.")
    parameters = _ENCLOSED.sub("x", text[header.end() :])
    if re.search(r"""[()"']""", parameters):
        raise SettingError((key,), "has a bracket or quote without its partner, or one inside another.")
    if parameters and not all(map(str.strip, parameters.split(","))):
        raise SettingError((key,), "has a comma with no parameter beside it.")
    return text


def _channels(settings: Settings, rows: int, columns: int, listed: bool) -> Channels:
    template = settings.text("channel")
    literal = _CHANNEL_FIELD.sub("", template)
    if field := _BRACES.search(literal):
        hint = suggest(field[0], ["{row}", "{column}", "{column:02}", "{row_letter}", "{index}"])
        raise SettingError(("channel",), f"holds {field[0]}, which is not one of its fields. {hint}")
    if stray := re.search(r"[^\w!./-]" if listed else r"[^\w!./, -]", literal):
        raise SettingError(("channel",), f"holds {stray[0]!r}, which would change the command around it.")
    if "{row_letter}" in template and rows > 26:
        raise SettingError(("channel",), f"letters its rows, but there are {rows} of them.")
    for key in ("first_index", "row_step"):
        if key in settings and "{index" not in template:
            raise SettingError((key,), "has no effect, since channel has no {index}.")
    first = settings.integer("first_index", 0, 999_999, default=1)
    step = settings.integer("row_step", 1, 999_999, default=columns)
    owners: dict[str, Crosspoint] = {}
    for row in range(1, rows + 1):
        for column in range(1, columns + 1):
            name = _name(template, row=row, column=column, index=first + step * (row - 1) + column - 1)
            if other := owners.get(name):
                raise SettingError(
                    ("channel",),
                    f"gives {name!r} for row {other.row}, column {other.column} and for row {row}, column "
                    f'{column}. Use both numbers, and pad them, as in "{{row}}{{column:02}}".',
                )
            owners[name] = Crosspoint(row, column)
    return {point: name for name, point in owners.items()}


def _name(template: str, **numbers: int) -> str:
    def fill(field: re.Match[str]) -> str:
        return str(numbers[field[1]]).zfill(int(field[2] or 0)) if field[1] else chr(64 + numbers["row"])

    return _CHANNEL_FIELD.sub(fill, template)
