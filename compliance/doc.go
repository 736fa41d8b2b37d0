// Package compliance gives the exact probability that an uncertain trace breaks
// Declare rules, updated event by event.
//
// [Parse] reads rules from the .decl format and [Compile] makes a [Model] of
// them. Each goroutine has an [Evaluator], which advances one [Monitor] per
// trace. Events are independent, as in package ranker, and the activity
// "(absent)" is an event that did not happen.
//
// # Open and closed traces
//
// A realization of a closed trace violates a rule if it does not satisfy it. A
// realization of an open trace violates a rule only if no further events can
// mend it, so an open trace's probabilities never fall as it grows.
//
// The rule [Model.Any] is violated when at least one rule is. Rules that can
// each be mended, though not all together, count once the trace is closed.
//
// # Precision
//
// Probabilities are sums of products and are never taken from 1, so small ones
// keep their digits down to about 1e-280. Below 1e-300 they may be 0. The same
// rules, state limit and events always give the same bits.
package compliance
