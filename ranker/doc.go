// Package ranker finds the most probable realizations of uncertain traces and
// merges them into rankings of whole logs.
//
// [TopK] ranks one trace under event independence, [Ranking.All] does so lazily,
// and [Merge] combines any trace-level rankings under trace independence. All
// run the same O(n + K log K) search, in log space, so probabilities far below
// the smallest float64 keep their order and their logarithm.
//
// # Ties
//
// A choice costs ln(p(best)/p(choice)), rounded to a multiple of 2⁻⁴⁴, and
// costs are added as integers, so the order never depends on how a sum was
// grouped. Between realizations of equal cost, the first event where they differ
// decides: the one with the more probable activity there comes first, and between
// equally probable activities the label that sorts first.
//
// In a merge the first source where they differ decides, in favour of its better
// rank. So the grouping of a merge never changes the probability at any rank, but
// it can change the order among equally probable realizations, and with it which
// of them make the last places.
package ranker
