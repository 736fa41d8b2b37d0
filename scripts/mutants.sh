#!/usr/bin/env bash
# Shows that the fault test notices when a safeguard is taken out of the processor.
# Each mutant is built with `go build -overlay`, so no source file changes.
#
# Usage: scripts/mutants.sh [restore] [fencing] [produce-errors]   (default: all)
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

fail() {
  echo "mutants.sh: $1" >&2
  exit "${2:-1}"
}

# mutate FILE OLD NEW [OLD NEW]... writes the overlay. Each OLD must occur exactly once.
mutate() {
  local file=$1 text
  text=$(<"$file")
  shift
  while (($#)); do
    [[ $text == *"$1"* && $text != *"$1"*"$1"* ]] || fail "the mutation no longer applies: $file must have \`$1\` exactly once"
    text=${text%%"$1"*}$2${text#*"$1"}
    shift 2
  done
  printf '%s\n' "$text" >"$work/mutant.go"
  printf '{"Replace":{"%s":"%s"}}\n' "$PWD/$file" "$work/mutant.go" >"$work/overlay.json"
}

# Each of these writes an overlay, and chooses the faults that its safeguard is for.
restore() {
  kinds=kill faults=4
  # The new owner goes on at the committed offset with no open windows.
  mutate internal/stream/restore.go 'stored.Apply)' 'func(_, _ []byte) {})'
}

fencing() {
  kinds=pause faults=8
  # Every session has an id of its own. Only the timeout then ends a paused owner's
  # transaction, and a short one keeps the test from merely waiting for it.
  mutate consumer/session.go \
    'client, err := kgo.NewClient(' 'id += fmt.Sprint(".", time.Now().UnixNano()); client, err := kgo.NewClient(' \
    'kgo.TransactionTimeout(transactionTimeout)' 'kgo.TransactionTimeout(8*time.Second)'
}

produce-errors() {
  kinds=refuse faults=1
  mutate consumer/session.go 'return errors.Join(failure, err)' 'return err'
}

# A mutant is caught only if results are wrong or stored state is damaged, not by a timeout or a broken setup.
caught='--- FAIL: TestFaults/results|cannot use the state in topic|was moved back'

(($#)) || set -- restore fencing produce-errors
for name; do
  [[ $name =~ ^(restore|fencing|produce-errors)$ ]] || fail "there is no mutant $name; choose from restore, fencing and produce-errors" 2
  "$name"
  go build -overlay "$work/overlay.json" -o /dev/null ./cmd/processor || fail "the mutant $name does not build"
  # GOFLAGS also reaches the `go build` with which the test makes its binary.
  if GOFLAGS="${GOFLAGS:-} -overlay=$work/overlay.json" TOPTRACE_REAL_KAFKA=1 TOPTRACE_FAULT_KINDS=$kinds TOPTRACE_FAULTS=$faults \
    go test -count=1 -v -timeout 20m -run '^TestFaults$' ./test/faults >"$work/log" 2>&1; then
    cat "$work/log" >&2
    fail "the mutant $name survived"
  fi
  if ! grep -Eq -e "$caught" "$work/log"; then
    cat "$work/log" >&2
    fail "the test failed without judging the results of the mutant $name"
  fi
  echo "caught $name, with $(grep -Eo -m1 'TOPTRACE_FAULT_SEED=[0-9]+' "$work/log"):"
  grep -E -m1 'results_test.go|cannot use the state in topic|was moved back' "$work/log" | cut -c1-200
done
