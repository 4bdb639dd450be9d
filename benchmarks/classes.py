"""Prints every estimator's conformance as a Markdown table: the worse of 50 and 60 Hz, with fails in bold."""

import argparse
import math
from concurrent.futures import ProcessPoolExecutor

from freqmeas import Check, conformance, estimator_parameters


def worse(estimator: str) -> list[Check]:
    grids = [conformance(estimator, hz, phases=3 if estimator == "pmu-reference" else 1) for hz in (50, 60)]
    return [max(pair, key=lambda check: check.worst) for pair in zip(*grids, strict=True)]


def cell(check: Check) -> str:
    if not math.isfinite(check.worst):
        return "–" if math.isnan(check.worst) else "**lost**"
    text = f"{float(f'{check.worst:.3g}'):g}" if check.worst >= 0.1 else f"{round(check.worst, 3):g}"
    return f"**{text}**" if check.passed is False else text


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    names = list(estimator_parameters())
    print("| Class | Test | Quantity | Limit |", " | ".join(names), "|\n" + "|---" * (4 + len(names)) + "|")
    with ProcessPoolExecutor() as pool:
        for row in zip(*pool.map(worse, names), strict=True):
            limit = "" if row[0].limit is None else f"{row[0].limit:g}"
            print("|", " | ".join([*row[0][:3], limit, *map(cell, row)]), "|")


if __name__ == "__main__":
    main()
