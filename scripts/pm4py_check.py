#!/usr/bin/env python3
"""Check with pm4py that exported realizations are those of the rankings.

    processor rank FILE --format json --export DIR > rankings.jsonl
    python scripts/pm4py_check.py DIR rankings.jsonl

Exits 1 unless each rank of each log has one file, with the right probability,
cases and labels.
"""

import argparse
import json
import math
import re
import sys
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

import pm4py  # type: ignore[import-untyped,import-not-found,unused-ignore]

Record = dict[str, Any]
TraceKey = tuple[str, datetime]  # case and window start
RankKey = tuple[datetime, int]  # log window start and rank

ABSENT = "(absent)"
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class Mismatch(Exception):
    """The export differs from the rankings."""


@dataclass
class Rankings:
    best: dict[TraceKey, list[str]] = field(default_factory=dict)
    trace_counts: dict[datetime, int] = field(default_factory=dict)
    realizations: dict[RankKey, Record] = field(default_factory=dict)


def as_in_xml(text: str) -> str:
    return NOT_IN_XML.sub(lambda match: f"\\u{ord(match[0]):04x}", text)


def trace_key(record: Record) -> TraceKey:
    return as_in_xml(record["case"]), datetime.fromisoformat(record["window_start"])


def read_rankings(lines: Iterable[str]) -> Rankings:
    rankings = Rankings()
    for record in (json.loads(line) for line in lines if line.strip()):
        if "case" in record:
            rankings.best[trace_key(record)] = record["best"]
            continue
        start = datetime.fromisoformat(record["window_start"])
        rankings.trace_counts[start] = record["traces"]
        for realization in record["realizations"]:
            rankings.realizations[start, realization["rank"]] = realization
    if not rankings.best or not rankings.realizations:
        raise Mismatch("the rankings need both levels; run rank without --level")
    return rankings


def expected_labels(best: list[str], changes: list[Record]) -> list[str]:
    labels = list(best)
    for change in changes:
        labels[change["position"]] = change["activity"]
    return [as_in_xml(label) for label in labels if label != ABSENT]


def check_log(log: Any, rankings: Rankings) -> tuple[RankKey, frozenset[TraceKey]]:
    """Check one exported log, and return its rank and its traces."""
    rank = log.attributes["toptrace:window_start"], log.attributes["toptrace:rank"]
    if rank not in rankings.realizations:
        raise Mismatch(f"the rankings have no rank {rank[1]} of the log from {rank[0]}")
    realization = rankings.realizations[rank]
    for name in ("probability", "log_probability"):
        got, want = log.attributes[f"toptrace:{name}"], realization[name]
        if not math.isclose(got, want, rel_tol=1e-9, abs_tol=1e-300):
            raise Mismatch(f"its {name} is {got}, not {want}")

    keys = [
        (trace.attributes["toptrace:case"], trace.attributes["toptrace:window_start"])
        for trace in log
    ]
    names = {trace.attributes["concept:name"] for trace in log}
    if not len(keys) == len(set(keys)) == len(names) == rankings.trace_counts[rank[0]]:
        raise Mismatch(f"it lacks {rankings.trace_counts[rank[0]]} distinct traces")
    traces_of_case = Counter(case for case, _ in keys)
    for key, trace in zip(keys, log, strict=True):
        name = trace.attributes["concept:name"]
        if key not in rankings.best or (traces_of_case[key[0]] == 1 and name != key[0]):
            raise Mismatch(f"the rankings have no case {name!r} from {key[1]}")
        changes = [c for c in realization["changes"] if trace_key(c) == key]
        got = [event["concept:name"] for event in trace]
        if got != (want := expected_labels(rankings.best[key], changes)):
            raise Mismatch(f"case {name!r} has the labels {got}, not {want}")
    return rank, frozenset(keys)


def check_folder(folder: Path, rankings: Rankings) -> int:
    """Check every file, and return how many there are."""
    ranks: list[RankKey] = []
    traces: dict[datetime, frozenset[TraceKey]] = {}
    for path in sorted(folder.glob("*.xes")):
        log = pm4py.read_xes(
            str(path), return_legacy_log_object=True, show_progress_bar=False
        )
        try:
            rank, keys = check_log(log, rankings)
            if traces.setdefault(rank[0], keys) != keys:
                raise Mismatch("its cases differ from those of the log's other ranks")
        except KeyError as error:
            raise Mismatch(f"{path}: it lacks the attribute {error}") from error
        except Mismatch as error:
            raise Mismatch(f"{path}: {error}") from error
        ranks.append(rank)
    if sorted(ranks) != sorted(rankings.realizations):
        raise Mismatch(
            f"{folder} has {len(ranks)} files, "
            f"not one for each of {len(rankings.realizations)} ranks"
        )
    if Counter(key for log in traces.values() for key in log) != Counter(
        rankings.best.keys()
    ):
        raise Mismatch("not every ranked trace is in exactly one exported log")
    return len(ranks)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path, help="the folder given to --export")
    parser.add_argument("rankings", help="the output of rank --format json, or -")
    args = parser.parse_args()
    try:
        source = sys.stdin.fileno() if args.rankings == "-" else args.rankings
        with open(source, encoding="utf-8") as lines:
            rankings = read_rankings(lines)
        files = check_folder(args.folder, rankings)
    except (Mismatch, OSError, json.JSONDecodeError) as error:
        print(f"pm4py_check: {error}", file=sys.stderr)
        return 1
    print(f"pm4py agrees on {files} realizations of {len(rankings.best)} traces")
    return 0


if __name__ == "__main__":
    sys.exit(main())
