#!/bin/sh
# Runs `processor "$@"` over and over, with the sample on its standard input.
# Case ids get the round's start time, so they are new after a restart too.
set -eu

while :; do
  sed "s/ROUND/$(date +%s)/" "$(dirname "$0")/patients.jsonl" | processor "$@"
  sleep 1
done
