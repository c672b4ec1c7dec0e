"""Runs in the states that reports and exports must cope with."""

import contextlib
import sqlite3
from pathlib import Path

import pytest

from benches import write_rig, write_yaml
from tmrbench import Options, run_campaign

HOSTILE_NAME = "<script>document.title='run'</script> & \"$\\x{$\" ]]> 継"
HOSTILE_CHANNELS = ["=1+1", "$\\bad{$ <i>", "_$end C"]
CAMPAIGN = {"experiment": "switching", "trials": 40, "require": {"switching_probability": 0.5}}


def hostile_rig():
    channels = {name: {"column": at, "role": "main"} for at, name in enumerate(HOSTILE_CHANNELS, 1)}
    return {"name": "<b>rig</b>", "channels": channels | {"@S": {"column": 4, "role": "hot"}}}


def stopped(folder, after, error=KeyboardInterrupt(), campaign=CAMPAIGN):  # noqa: B008
    """The folder of a run that `error` ended after so many trials."""

    def stop(progress):
        if progress.done == after:
            raise error

    out = Path(folder, f"stopped-{after}")
    with pytest.raises(type(error)):
        run_campaign(write_yaml(folder, campaign), write_rig(folder), out, options=Options(progress=stop))
    return out


def query(folder, *statements):
    """Run SQL on a store, and return the last statement's rows."""
    with contextlib.closing(sqlite3.connect(Path(folder, "run.sqlite"))) as store, store:
        return [store.execute(statement).fetchall() for statement in statements][-1]


def repeat_trials(folder, total):
    """Fill a finished run up to `total` trials with copies of the rows that it has."""
    while (count := query(folder, "SELECT count(*) FROM trials")[0][0]) < total:
        query(
            folder,
            f"INSERT INTO trials SELECT number + {count}, sitting, operations, setup_misses, data, events"
            f" FROM trials WHERE number <= {min(count, total - count)}",
        )
