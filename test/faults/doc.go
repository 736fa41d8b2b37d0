// Package faults tests that results survive crashes, pauses, rebalances and
// outages, with real processes on Apache Kafka. It runs only with
// TOPTRACE_REAL_KAFKA=1. These variables shape TestFaults:
//
//	TOPTRACE_FAULT_SEED   the seed of the input and of the faults (default: random, and printed)
//	TOPTRACE_FAULTS       how many faults (default: one deck, which has every kind)
//	TOPTRACE_FAULT_NODES  1 or 3 brokers (default: 1)
//	TOPTRACE_FAULT_KINDS  only these kinds, separated by commas
//	TOPTRACE_FAULT_MODEL  if set, rank with --transitions
//
// A seed fixes the records and the order of faults, but not the instant at which each strikes.
//
//	TOPTRACE_REAL_KAFKA=1 TOPTRACE_FAULTS=200 go test -v -timeout 2h -run TestFaults ./test/faults
package faults
