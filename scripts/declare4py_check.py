"""Compare toptrace's verdicts on a certain log with those of Declare4Py.

    pip install declare4py==2.2.0
    processor check LOG --rules RULES --format json > verdicts.jsonl
    python scripts/declare4py_check.py LOG RULES verdicts.jsonl

Exits with 1 if any verdict differs, or if the cases or rules are not the same.
"""

# Declare4Py has no type information, and need not be installed to check this file.
# mypy: disable-error-code="import-untyped, import-not-found"

import argparse
import json
import re
import sys
from collections import Counter
from pathlib import Path
from typing import Any

Verdicts = dict[tuple[str, str], bool]
"""Whether a case violates a rule, by case and rule."""

MOST_SHOWN = 20


def rule_key(name: str) -> str:
    """Spell a rule so that both tools' names for it are equal."""
    template, arguments = name.split("[", 1)
    template = re.sub(r"[ -]", "", template.lower())
    template = re.sub(r"(?<=[a-z])1$", "", template)
    return f"{template}[{arguments.rstrip(' |')}"


def declare4py_verdicts(log_path: Path, rules_path: Path) -> Verdicts:
    """Check the log with vacuous satisfaction on."""
    # Imported here: they take seconds to load, which --help need not wait for.
    from Declare4Py.D4PyEventLog import D4PyEventLog
    from Declare4Py.ProcessMiningTasks.ConformanceChecking import MPDeclareAnalyzer
    from Declare4Py.ProcessModels.DeclareModel import DeclareModel

    log = D4PyEventLog()
    log.parse_xes_log(str(log_path))
    model = DeclareModel().parse_from_file(str(rules_path))
    analyzer = MPDeclareAnalyzer.MPDeclareAnalyzer(log, model, consider_vacuity=True)
    table = analyzer.run().get_metric("state")

    rules = [rule_key(name) for name in table.columns]
    verdicts: Verdicts = {}
    for trace, row in zip(log.get_log(), table.to_numpy(), strict=True):
        case = str(trace.attributes["concept:name"])
        for rule, satisfied in zip(rules, row, strict=True):
            verdicts[case, rule] = not satisfied
        verdicts[case, "any"] = not all(row)
    return verdicts


def violated(case: str, verdict: dict[str, Any]) -> bool:
    """Read one verdict, which on a certain log is 0 or 1 throughout."""
    best = bool(verdict["best_violates"])
    if any(verdict.get(key, best) != best for key in ("lower", "upper")) or (
        verdict["probability"] != best
    ):
        sys.exit(f"case {case!r}: {verdict!r} is not certain")
    return best


def toptrace_verdicts(path: Path) -> Verdicts:
    """Read the output of `processor check --format json`."""
    verdicts: Verdicts = {}
    with path.open(encoding="utf-8") as lines:
        for record in map(json.loads, lines):
            case = record["case"]
            if (case, "any") in verdicts:
                sys.exit(f"case {case!r} is in {path} twice")
            for verdict in record["rules"]:
                verdicts[case, rule_key(verdict["rule"])] = violated(case, verdict)
            verdicts[case, "any"] = violated(case, record["any"])
    return verdicts


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("log", type=Path, help="an XES log with certain labels")
    parser.add_argument("rules", type=Path, help="a .decl file")
    parser.add_argument("verdicts", type=Path, help="what processor check printed")
    args = parser.parse_args()

    ours = toptrace_verdicts(args.verdicts)
    theirs = declare4py_verdicts(args.log, args.rules)
    keys = sorted(ours.keys() | theirs.keys())
    differing = [key for key in keys if ours.get(key) != theirs.get(key)]

    words = {True: "violated", False: "satisfied", None: "missing"}
    for key in differing[:MOST_SHOWN]:
        print(
            f"case {key[0]!r}, {key[1]!r}: {words[ours.get(key)]} in toptrace, "
            f"{words[theirs.get(key)]} in Declare4Py"
        )
    for rule, count in Counter(rule for _, rule in differing).most_common():
        print(f"{rule!r}: {count} cases differ")
    cases, rules = {case for case, _ in keys}, {rule for _, rule in keys} - {"any"}
    violations = sum(v for (_, rule), v in theirs.items() if rule != "any")
    print(
        f"{len(cases)} cases, {len(rules)} rules and any, {violations} violations: "
        f"{len(differing)} of {len(keys)} verdicts differ"
    )
    return 1 if differing or not keys else 0


if __name__ == "__main__":
    sys.exit(main())
