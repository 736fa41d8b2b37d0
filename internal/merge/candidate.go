package merge

import (
	"slices"

	"github.com/toptrace/toptrace/schemas"
)

// candidate is the leading ranks of one trace, relative to its best. It is a ranker.Source.
type candidate struct {
	caseID string
	start  schemas.Time
	ranks  []rank
	// uses lists each rank's changes in turn, as indexes into changes, which is
	// in order of first use.
	uses    []int32
	changes []change
	fresh   bool // added since the last reduction
}

type rank struct {
	loss float64
	end  int32 // of its part of uses
}

type change struct {
	position          int
	eventID, activity string
}

func (c *candidate) Len() int                     { return len(c.ranks) }
func (c *candidate) Loss(i int) float64           { return c.ranks[i].loss }
func (c *candidate) LogProbability(i int) float64 { return -c.ranks[i].loss }
func (c *candidate) Complete() bool               { return false }

func (c *candidate) used(i int) []int32 { return c.uses[c.ranks[i-1].end:c.ranks[i].end] }

func (c *candidate) appendChanges(dst []schemas.Change, i int) []schemas.Change {
	for _, index := range c.used(i) {
		ch := &c.changes[index]
		dst = append(dst, schemas.Change{Case: c.caseID, WindowStart: c.start, EventID: ch.eventID, Position: ch.position, Activity: ch.activity})
	}
	return dst
}

func (c *candidate) truncate(ranks int) {
	c.fresh = false
	if ranks == len(c.ranks) {
		return
	}
	c.ranks, c.uses = slices.Clone(c.ranks[:ranks]), slices.Clone(c.uses[:c.ranks[ranks-1].end])
	if len(c.uses) > 0 {
		c.changes = slices.Clone(c.changes[:slices.Max(c.uses)+1])
	}
}
