"""Runs that are cut short, and what a test needs to compare and to draw runs."""

import io
from pathlib import Path

import pytest

import tmrbench
from benches import write_rig, write_yaml
from tmrbench.campaign.reading import revive


def interrupted(folder, campaign, values=None, stock="tmr", *, after, **arguments):
    """The folder of a run that Ctrl-C stopped after this many trials."""

    def progress(state):
        if state.done == after:
            raise KeyboardInterrupt

    out, options = Path(folder, "interrupted"), tmrbench.Options(progress=progress)
    with pytest.raises(KeyboardInterrupt):
        tmrbench.run_campaign(
            write_yaml(folder, campaign), write_rig(folder, values, stock), out, options=options, **arguments
        )
    return out


def without_dates(result):
    return {key: value for key, value in result.items() if key not in ("folder", "started", "ended")}


def plot_titles(folder):
    """Draw every plot of a run."""
    with tmrbench.StoredRun(folder) as stored:
        plots = list(revive(stored.inputs).plots(stored, tmrbench.read_result(folder)))
    for plot in plots:
        plot.figure.savefig(io.BytesIO(), format="svg")
    return [plot.title for plot in plots]
