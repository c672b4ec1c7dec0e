"""Two-terminal availability of networks with perfect nodes and independent links. See docs/networks.md."""

from tmrbench_models.networks.connection import Connection
from tmrbench_models.networks.diagram import TooLarge
from tmrbench_models.networks.drawing import picture
from tmrbench_models.networks.estimates import Bracket, Estimate, bracket, monte_carlo
from tmrbench_models.networks.measures import (
    Availability,
    Importance,
    Outages,
    availability,
    importance,
    outages,
)
from tmrbench_models.networks.network import Link, Network
from tmrbench_models.networks.products import Formula, Term, formula
from tmrbench_models.networks.reading import read_network
from tmrbench_models.networks.sets import LinkSets, minimal_cuts, minimal_paths
from tmrbench_models.networks.synthesis import Design, cheapest

__all__ = [
    "Availability",
    "Bracket",
    "Connection",
    "Design",
    "Estimate",
    "Formula",
    "Importance",
    "Link",
    "LinkSets",
    "Network",
    "Outages",
    "Term",
    "TooLarge",
    "availability",
    "bracket",
    "cheapest",
    "formula",
    "importance",
    "minimal_cuts",
    "minimal_paths",
    "monte_carlo",
    "outages",
    "picture",
    "read_network",
]
