package faults

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/toptrace/toptrace/test/harness"
)

const partitions = 4

// Event time advances by tick with each event, so these are some hundred events long.
const (
	tick        = 100 * time.Millisecond
	activeCases = 40
)

var windowFlags = []string{"--window", "session", "--gap", "20s", "--grace", "5s", "--log-window", "2m", "--k", "4"}

type event struct {
	ID         string             `json:"id"`
	Case       string             `json:"case"`
	Timestamp  int64              `json:"timestamp"`
	Activities map[string]float64 `json:"activities"`
	Last       bool               `json:"last,omitempty"`
}

func (e event) record() *kgo.Record {
	value, err := json.Marshal(e)
	if err != nil {
		panic(err)
	}
	return &kgo.Record{Key: []byte(e.Case), Value: value, Partition: harness.ByKey}
}

// feed makes an endless input, of which about one record in ten is awkward.
type feed struct {
	random *rand.Rand
	step   int
	cases  [activeCases]openCase
	// delayed holds records by the step at which they go out.
	delayed map[int][]*kgo.Record
}

type openCase struct {
	name string
	left int
}

func newFeed(seed uint64) *feed {
	return &feed{random: rand.New(rand.NewPCG(seed, 1)), delayed: map[int][]*kgo.Record{}}
}

func (f *feed) distribution() map[string]float64 {
	labels, count := f.random.Perm(5), 1+f.random.IntN(3)
	weights, sum := map[string]float64{}, 0.0
	for _, label := range labels[:count] {
		weight := 0.05 + f.random.Float64()
		weights["HLSIO"[label:label+1]], sum = weight, sum+weight
	}
	for label := range weights {
		weights[label] /= sum
	}
	return weights
}

func (f *feed) event() event {
	const start = 1714554000000
	// The first few cases are long and busy, so their windows outlive several faults.
	const longCases = 4
	slot, length := f.random.IntN(activeCases), 1+f.random.IntN(12)
	if f.random.IntN(4) == 0 {
		slot = f.random.IntN(longCases)
	}
	if slot < longCases {
		length = 100 + f.random.IntN(500)
	}
	c := &f.cases[slot]
	if c.left == 0 {
		*c = openCase{fmt.Sprint("case-", f.step), length}
	}
	c.left--
	// Whole seconds give equal timestamps, which arrival must order.
	elapsed := (time.Duration(f.step) * tick).Truncate(time.Second)
	return event{fmt.Sprint("e", f.step), c.name, start + elapsed.Milliseconds(), f.distribution(), c.left == 0 && f.random.IntN(2) == 0}
}

// next returns the records of one step.
func (f *feed) next() []*kgo.Record {
	f.step++
	send := func(delay int, r *kgo.Record) { f.delayed[f.step+delay] = append(f.delayed[f.step+delay], r) }
	e := f.event()
	switch n := f.random.IntN(100); {
	case n < 10: // out of order, within the grace
		send(f.random.IntN(35), e.record())
	case n < 13: // far out of order: late, or it moves or joins windows
		send(f.random.IntN(600), e.record())
	default:
		send(0, e.record())
	}
	extra := e.record()
	switch n := f.random.IntN(100); n {
	case 0, 1, 2: // a repeat, which is late if the window has closed
	case 3:
		e.Activities = map[string]float64{"conflicting": 1}
		extra = e.record()
	case 4:
		extra.Value = nil
	case 5:
		extra.Value = extra.Value[:len(extra.Value)/2]
	case 6:
		e.ID, e.Activities = e.ID+"-invalid", map[string]float64{"H": 0.57}
		extra = e.record()
	case 7:
		e.ID, e.Timestamp = e.ID+"-future", time.Date(2200, 1, 1, 0, 0, 0, 0, time.UTC).UnixMilli()
		extra = e.record()
	case 8:
		extra.Key, extra.Partition = nil, f.random.Int32N(partitions)
	default:
		extra = nil
	}
	if extra != nil {
		send(f.random.IntN(300), extra)
	}
	due := f.delayed[f.step]
	delete(f.delayed, f.step)
	return due
}

// startLoad feeds the rig's input until stop is called or the test ends.
func startLoad(r *harness.Rig, seed uint64) (stop func()) {
	const stepsAtOnce, pause = 5, 20 * time.Millisecond
	client, source := r.NewClient(kgo.DefaultProduceTopic(r.Input), kgo.UnknownTopicRetries(-1)), newFeed(seed)
	ctx, cancel := context.WithCancel(r.T.Context())
	var feeding sync.WaitGroup
	var mu sync.Mutex
	var failure error
	feeding.Go(func() {
		for ticks := time.Tick(pause); ctx.Err() == nil; <-ticks {
			for range stepsAtOnce {
				for _, record := range source.next() {
					client.Produce(r.T.Context(), record, func(_ *kgo.Record, err error) {
						mu.Lock()
						defer mu.Unlock()
						failure = cmp.Or(failure, err)
					})
				}
			}
		}
	})
	r.T.Cleanup(feeding.Wait)
	return func() {
		r.T.Helper()
		cancel()
		feeding.Wait()
		harness.Check(r.T, client.Flush(harness.Context(r.T)))
		mu.Lock()
		defer mu.Unlock()
		harness.Check(r.T, failure)
	}
}
