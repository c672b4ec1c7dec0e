"""Read a network from an edge list, an adjacency matrix, GraphML or GML, told apart by their content."""

import re

from tmrbench_models.errors import InputError
from tmrbench_models.files.text import FilePath, read_text
from tmrbench_models.networks.edge_list import has_header, links_in_list
from tmrbench_models.networks.graph_files import links_in_gml, links_in_graphml
from tmrbench_models.networks.matrix import links_in_matrix
from tmrbench_models.networks.network import Network

_GRAPHML = re.compile(r"\s*<[?!]|\s*<(\w+:)?graphml")
_GML = re.compile(r"^[ \t]*graph\s*\[", re.MULTILINE | re.IGNORECASE)


def read_network(path: FilePath, directed: bool = False) -> Network:
    """Read a network. ``directed`` is for matrices, and for links of an edge list that do not say."""
    name, text = str(path), read_text(path)
    nodes: list[str] = []
    if not text.strip():
        raise InputError(f"{name}: the file is empty.")
    if _GRAPHML.match(text):
        links, nodes = links_in_graphml(name, text, directed)
    elif _GML.search(text):
        links, nodes = links_in_gml(name, text, directed)
    elif has_header(text.split("\n")):
        links = links_in_list(name, text.split("\n"), directed)
    else:
        links, nodes = links_in_matrix(name, text.split("\n"), directed)
    if not links and not nodes:
        raise InputError(f"{name}: there are no links in the file.")
    return Network(links, nodes)
