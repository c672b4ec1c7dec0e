"""What the commands that run a campaign share: their flags, and their output."""

import argparse
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from tmrbench.cli.output import DONE, VERDICT_STATUS, Output, table

if TYPE_CHECKING:
    from tmrbench.runs.running import Options

BACKENDS = ("sim", "emulator", "hardware")


def add_rig(parser: argparse.ArgumentParser, backend: bool = True) -> None:
    parser.add_argument("--rig", required=True, help="a rig file, or the name of a stock rig")
    if backend:
        add_backend(parser)


def add_backend(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--backend", choices=BACKENDS, help="in place of the rig's own")


def add_start(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seed", type=int, metavar="N", help="in place of the campaign's, which is 0 by default"
    )
    parser.add_argument("--out", metavar="DIR", help="the run's folder (default: a new one in runs/)")


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--jobs", type=int, default=1, metavar="N", help="processes for simulated trials")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler for simulated trials")
    parser.add_argument("--trace", action="store_true", help="record every device's bytes in DIR/trace.log")


def conduct(args: argparse.Namespace, run: "Callable[[Options], dict[str, Any]]") -> Output:
    """Call ``run`` with the options that the flags give, and present the result that it returns."""
    from tmrbench.campaign.reading import revive
    from tmrbench.runs.results import summary
    from tmrbench.runs.running import Options
    from tmrbench.runs.stored import StoredRun

    result = run(
        Options(args.jobs, args.scheduler, args.trace, announce=lambda text: print(text, file=sys.stderr))
    )
    with StoredRun(result["folder"]) as stored:
        rows = summary(revive(stored.inputs, to_run=False), result)
    return Output(
        result, table([*rows, ("stored in", result["folder"])]), VERDICT_STATUS.get(result["verdict"], DONE)
    )
