"""Run a campaign on a rig, store every trial, and give the verdict."""

import argparse

from tmrbench.cli import running
from tmrbench.cli.output import Output

EXAMPLE = "tmrbench run switching.campaign.yaml --rig tmr.rig.yaml --out runs/first"


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("campaign", metavar="CAMPAIGN", help="a campaign file")
    running.add_rig(parser)
    running.add_start(parser)
    running.add_options(parser)


def execute(args: argparse.Namespace) -> Output:
    from tmrbench.runs.running import run_campaign

    return running.conduct(
        args,
        lambda options: run_campaign(
            args.campaign, args.rig, args.out, backend=args.backend, seed=args.seed, options=options
        ),
    )
