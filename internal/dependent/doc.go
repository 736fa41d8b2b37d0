// Package dependent ranks the realizations of a trace whose events depend on
// each other, through transition weights, required Declare rules or both.
//
// A [Model] is a weighted automaton. Run over a trace it unfolds into a lattice
// whose paths are the realizations. One backward pass finds every node's best
// completion and another the total weight. Further ranks come lazily from
// Eppstein's K-shortest-paths method, which tells a path by the detours it takes
// from best completions. A [Monitor] runs the same automaton forwards, an event
// at a time, for violation probabilities.
//
// # Ties
//
// The negative logarithm of each weight, and of each activity's probability over
// its event's highest, is rounded to a multiple of 2⁻⁴⁴, and these costs are added
// as integers. Between realizations of equal cost, the first event where they
// differ decides: the one whose activity the event itself makes more probable
// comes first, then the label that sorts first. This is package ranker's rule, so
// equal weights give exactly its order. A trace in which two ways to go on differ
// by more than 32,768 nats is rounded to 2⁻²⁴ instead.
package dependent
