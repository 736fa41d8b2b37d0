// Package diverse finds the ranks that a walk down a ranking would keep if it
// skipped every realization within some distance of one already kept.
//
// Walking is tried first, and is enough for small distances. When it stalls,
// each further rank is searched for directly: it is the best realization that is
// far enough from all kept so far. That problem is NP-hard, so the search is A*
// with strong lower bounds and a limit on its work. The limit counts steps, not
// time, and the ranks found before it are exact.
package diverse
