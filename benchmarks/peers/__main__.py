"""python -m benchmarks.peers {egret,pypsa} REQUEST [--gap G] [--time-limit S]"""

import argparse
import gzip
import importlib
from pathlib import Path

from solver_core import Request

parser = argparse.ArgumentParser(description="Solve a request deterministically with a peer.")
parser.add_argument("peer", choices=["egret", "pypsa"])
parser.add_argument("request", type=Path)
parser.add_argument("--gap", type=float, default=0.001)
parser.add_argument("--time-limit", type=float, default=3600.0, metavar="SECONDS")
arguments = parser.parse_args()

text = arguments.request.read_bytes()
request = Request.model_validate_json(gzip.decompress(text) if text[:2] == b"\x1f\x8b" else text)
peer = importlib.import_module(f".{arguments.peer}_peer", __package__)
print(peer.solve(request, arguments.gap, arguments.time_limit))
