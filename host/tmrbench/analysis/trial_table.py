"""A table of trials: a row for each, with its outcome, its switching time, or both."""

import itertools
from collections.abc import Sequence

from tmrbench.analysis.recording import Reading, Recording
from tmrbench.analysis.switching import within
from tmrbench_models.errors import InputError
from tmrbench_models.files import units
from tmrbench_models.files.layout import DELIMITERS, split_line, split_unit
from tmrbench_models.files.tables import HEAD_LINES, Row, Table, read_table
from tmrbench_models.files.text import FilePath, lines

_OUTCOMES = ("success", "succeeded", "successful", "outcome", "result", "ok", "pass", "passed", "pass_fail")
_MISSES = ("failed", "failure", "fail", "missed", "miss")
_TIMES = ("switching_time", "switch_time", "settling_time", "operate_time", "latency", "delay", "duration")
_COUNTERS = ("trial", "cycle", "attempt")
_COLUMNS = {"outcome": (*_OUTCOMES, "status"), "miss": _MISSES, "time": (*_TIMES, "time")}

_TRUTHS = dict.fromkeys(["1", "1.0", "true", "yes", "y", "t"], True)
_TRUTHS |= dict.fromkeys(["0", "0.0", "false", "no", "n"], False)
_VERDICTS = dict.fromkeys(["ok", "pass", "passed", "success", "succeeded", "good"], True)
_VERDICTS |= dict.fromkeys(
    ["fail", "failed", "failure", "miss", "missed", "timeout", "late", "bad", "ng"], False
)
_NOT_TRIALS = ("bench fault", "bench_fault", "bench-fault", "aborted", "skipped")
_NO_TIME = ("", "-", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none", "inf", "timeout", "miss", "missed")


def trial_columns(path: FilePath, reading: Reading) -> dict[str, Sequence[str]]:
    """The names by which to find a table's ``outcome`` or ``miss``, and its ``time``. Empty for a capture."""
    named = {"outcome": reading.outcome_column, "time": reading.time_column}
    wanted = _COLUMNS | {role: (name,) for role, name in named.items() if name}
    signs = {
        *_OUTCOMES,
        *_MISSES,
        *_TIMES,
        *_COUNTERS,
        *(split_unit(name)[0] for name in named.values() if name),
    }
    head = [line for line in itertools.islice(lines(path), HEAD_LINES) if line.strip()]
    best: dict[str, Sequence[str]] = {role: wanted[role] for role, name in named.items() if name}
    for line, delimiter in itertools.product(head, DELIMITERS):
        stems = [split_unit(cell)[0] for cell in split_line(line, delimiter)]
        if signs.intersection(stems) or stems == ["time"] == [split_unit(head[0])[0]]:
            found: dict[str, Sequence[str]] = {
                role: names
                for role, names in wanted.items()
                if named.get(role) or set(names).intersection(stems)
            }
            best = max(best, found, key=len)
            if not found and stems[0] in _COUNTERS and len(stems) > 1 and line is head[0]:
                advice = "Name them with --outcome-column or --time-column."
                raise InputError(f"{path}: no heading is known as the outcome or the time. {advice}")
    if "outcome" in best:
        best.pop("miss", None)
    return best


def read_trials(path: FilePath, columns: dict[str, Sequence[str]], reading: Reading) -> Recording:
    """Read the trials. A success that came after the deadline is a failure; a bench fault is neither."""
    keys = {role: names[0] for role, names in columns.items()}
    succeeded, times_s, left_out, late = [], [], 0, 0
    table = read_table(path, list(columns.values()))
    if list(keys) == ["time"]:
        _refuse_unread_outcomes(table)
    for row in table:
        success = _outcome(row, keys)
        if success is None:
            left_out += 1
            continue
        if success and "time" in keys:
            time_s = _time(row, keys["time"], reading.time_unit)
            if success := within(time_s, reading.deadline):
                times_s.append(time_s)
            late += not success
        succeeded.append(success)
    if not succeeded and not left_out:
        raise InputError(f"{path}: there are no trials under the header.")
    rising = len(times_s) >= 10 and all(a < b for a, b in itertools.pairwise(times_s))
    notes = {
        f"Left out, as bench faults, aborted or skipped: {left_out}.": left_out,
        f"Counted as failures, for coming after the deadline: {late}.": late,
        "There is no column of outcomes, so each row with a time is a success.": list(keys) == ["time"],
        "There is no column of switching times. If one was missed, give --time-column.": "time" not in keys,
        "The times rise in every row. If they are time stamps, give the right --time-column.": rising,
    }
    return Recording(succeeded, times_s, {"not_counted": left_out}, [note for note in notes if notes[note]])


def _refuse_unread_outcomes(table: Table) -> None:
    """Failures may have times too, so a column of outcomes under an unknown heading must not be missed."""
    for heading in filter(None, table.header):
        words = {row[heading].casefold() for row in table}
        if {_TRUTHS.get(word, _VERDICTS.get(word)) for word in words} in ({True, False}, {False}):
            advice = "If it is, give --outcome-column; if not, delete it or add a column named success."
            raise InputError(f"{table.name}: the column {heading} looks like the outcome. {advice}")


def _outcome(row: Row, keys: dict[str, str]) -> bool | None:
    key = keys.get("outcome") or keys.get("miss")
    if key is None:
        return row[keys["time"]].casefold() not in _NO_TIME
    word = row.text(key).casefold()
    if word in _NOT_TRIALS:
        return None
    if word in _TRUTHS:
        return _TRUTHS[word] == ("outcome" in keys)
    if word in _VERDICTS:
        return _VERDICTS[word]
    advice = "Write pass or fail, 1 or 0, or bench fault for a row that is not to count."
    raise row.error(key, f"is {units.show(row[key])}, which is not an outcome. {advice}")


def _time(row: Row, key: str, unit: str | None) -> float:
    if row[key].casefold() in _NO_TIME:
        raise row.error(key, f"is {units.show(row[key])}, but the trial succeeded. Give its time.")
    if unit is None:
        return row.seconds(key)
    return row.read(key, lambda text: units.seconds(text if text[-1].isalpha() else f"{text} {unit}"))
