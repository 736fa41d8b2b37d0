package transitions

// counts[a][b] is how often b follows a, or is expected to. The last row counts
// starts, and the last column ends.
type counts [][]float64

func newCounts(labels int) counts {
	c := make(counts, labels+1)
	for i := range c {
		c[i] = make([]float64, labels+1)
	}
	return c
}

// edge is the row of starts and the column of ends.
func (c counts) edge() int { return len(c) - 1 }

func countCertain(log [][]observation, labels int) counts {
	const unknown = -1
	c := newCounts(labels)
	for _, trace := range log {
		previous := c.edge()
		for _, event := range trace {
			label := unknown
			if event.certain() {
				label = event.labels[0]
			}
			if previous != unknown && label != unknown {
				c[previous][label]++
			}
			previous = label
		}
		if previous != unknown {
			c[previous][c.edge()]++
		}
	}
	return c
}

// probabilities smooths the counts into a Markov chain, in the same layout:
// after a label, the trace goes on to some label or ends.
func (c counts) probabilities() counts {
	p := newCounts(c.edge())
	for from, row := range c {
		if from == c.edge() {
			row = row[:from] // a trace is not empty
		}
		total := 0.0
		for _, count := range row {
			total += count + Smoothing
		}
		for to, count := range row {
			p[from][to] = (count + Smoothing) / total
		}
	}
	p[c.edge()][c.edge()] = 1 // a realization with no activity has no factor
	return p
}

// weights gives a label that was never seen the least weight that any known pair has.
func (c counts) weights(labels []string) *Weights {
	p := c.probabilities()
	w := &Weights{Start: map[string]float64{}, End: map[string]float64{}, Next: map[string]map[string]float64{}, Default: 1}
	for i, from := range labels {
		w.Start[from], w.End[from] = p[c.edge()][i], p[i][c.edge()]
		w.Next[from] = make(map[string]float64, len(labels))
		for j, to := range labels {
			w.Next[from][to] = p[i][j]
			w.Default = min(w.Default, p[i][j])
		}
	}
	return w
}
