#!/usr/bin/env python3
"""Plots specs decided against time, from the output of `mcmt-ls bench --format json --peer …`."""

import argparse
import json
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

DECIDED = ("safe", "unsafe")


def times(runs: list[dict[str, Any]]) -> list[float]:
    return sorted(run["seconds"] for run in runs if run["verdict"] in DECIDED)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("picture", type=Path)
    parser.add_argument("--peer", default="Cubicle", help="the peer's name in the legend")
    arguments = parser.parse_args()
    lines = (json.loads(line) for line in arguments.results.read_text().splitlines())
    rows = [row for row in lines if "file" in row]
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for name, runs in (("mcmt-ls", rows), (arguments.peer, [row["peer"] for row in rows if row["peer"]])):
        seconds = times(runs)
        axes.step(seconds, range(1, len(seconds) + 1), where="post", label=f"{name} ({len(seconds)})")
    axes.set(xscale="log", xlabel="seconds for each spec", ylabel=f"specs decided, of {len(rows)}", ylim=(0, len(rows)))
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    figure.savefig(arguments.picture, dpi=100, metadata={"Software": None})


if __name__ == "__main__":
    main()
