"""Solve a model at every combination of some parameters.

--vary takes a list (Tk=1us,1ms,1s), whole numbers (R=0..8), a number of even steps (Pk=0.5..1:11)
or of logarithmic ones (Lk=1e-8..1e-2:7:log). A combination that the model refuses keeps its row and
makes the exit status 2.
"""

from __future__ import annotations

import argparse
import sys
from typing import TYPE_CHECKING, Any

from tmrbench.cli import model_flags
from tmrbench.cli.output import BAD_INPUT, DONE, Output, table
from tmrbench_models import InputError

if TYPE_CHECKING:
    from tmrbench.sweeps import Point, Subject

EXAMPLE = "tmrbench sweep matrix-switch --vary Lk=1e-8..1e-2:7:log --vary Pk=0.9,0.99 --at 280"
_ERRORS_SHOWN = 10


def arguments(parser: argparse.ArgumentParser) -> None:
    model_flags.add_model(parser)
    add = parser.add_argument
    add("--vary", metavar="NAME=V1,V2,...", action="append", required=True, help="a parameter and its values")
    model_flags.add_questions(parser)
    model_flags.add_outputs(parser)
    add("--show", metavar="COLUMN", help="the start of the heading to plot against the first --vary")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", metavar="N", type=int, default=1, help="use N local processes")
    where.add_argument("--scheduler", metavar="ADDRESS", help="use the workers of this Dask scheduler")


def _subject(args: argparse.Namespace) -> Subject:
    """What FILE describes. This is the one place that knows what kinds of subject there are."""
    from tmrbench.sweeps import ModelSubject
    from tmrbench_models.reliability import load_model

    questions = model_flags.times_h(args), model_flags.levels(args)
    return ModelSubject(load_model(args.file), *questions, model_flags.settings(args))


def execute(args: argparse.Namespace) -> Output:
    from tmrbench.sweeps import read_axis, sweep, views
    from tmrbench_models.files.tables import write_csv

    if args.show and not args.plot:
        raise InputError("--show chooses what to plot. Add --plot.")
    model_flags.check_outputs(args)
    subject = _subject(args)
    axes = [read_axis(subject, text) for text in args.vary]
    points = list(sweep(subject, axes, args.jobs, args.scheduler))
    errors = list(dict.fromkeys(point.error for point in points if point.error))
    if all(point.error for point in points):
        raise InputError(errors[0])
    header, rows = views.rows(subject, axes, points)
    if args.csv:
        write_csv(args.csv, header, rows)
    if args.plot:
        try:
            views.chart(subject, axes, points, args.show).save(args.plot)
        except InputError as error:  # the points are still worth printing
            errors.insert(0, str(error))
    for message in errors[:_ERRORS_SHOWN]:
        print(message, file=sys.stderr)
    entries = list(map(_entry, points))
    notes = model_flags.notes(warning for entry in entries for warning in entry.get("warnings", ()))
    text = table([header, *(list(map(model_flags.digits, row)) for row in rows)])
    return Output({"points": entries}, model_flags.paragraphs(text, notes), BAD_INPUT if errors else DONE)


def _entry(point: Point) -> dict[str, Any]:
    return {"varied": point.settings, **({"error": point.error} if point.result is None else point.result)}
