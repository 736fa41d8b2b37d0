package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"math"
	"slices"
	"strconv"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/toptrace/toptrace/schemas"
)

// readResults passes each committed record of the pass's output to visit, with
// its case's number, until visit is done or the context ends.
func (p *pass) readResults(ctx context.Context, visit func(caseNumber int, value []byte) (done bool, err error)) error {
	client, err := kgo.NewClient(kgo.SeedBrokers(p.brokers), kgo.ConsumeTopics(p.topic("out")),
		kgo.FetchIsolationLevel(kgo.ReadCommitted()))
	if err != nil {
		return err
	}
	defer client.Close()
	for {
		fetches := client.PollFetches(ctx)
		if err := fetches.Err(); err != nil {
			return err
		}
		for record := range fetches.RecordsAll() {
			number, err := strconv.Atoi(string(record.Key))
			if err != nil {
				return err
			}
			if done, err := visit(number, record.Value); done || err != nil {
				return err
			}
		}
	}
}

func rankingDecoder(avro bool) (func([]byte, *schemas.TraceRanking) error, error) {
	if !avro {
		return func(value []byte, into *schemas.TraceRanking) error { return json.Unmarshal(value, into) }, nil
	}
	writer, err := schemas.ParseWriter(new(schemas.TraceRanking).AvroSchema())
	return func(value []byte, into *schemas.TraceRanking) error {
		if len(value) < frameSize || value[0] != 0 {
			return errors.New("a ranking is not in Confluent framing")
		}
		return into.DecodeAvro(writer, value[frameSize:])
	}, err
}

// firstRankings returns a program's final ranking of the first case of every slot.
func (r *rig) firstRankings(ctx context.Context, program program, in *input) (found map[int]*schemas.TraceRanking, err error) {
	err = r.withPass(ctx, program, in, func(p *pass) error {
		found, err = p.readFirstRankings(ctx)
		return err
	})
	return found, err
}

func checkAgreement(in *input, ours, theirs map[int]*schemas.TraceRanking) error {
	for number := range in.slots {
		a, b := ours[number], theirs[number]
		if len(a.EventIDs) != in.length || len(a.Realizations) != topK || !sameRanking(a, b) {
			return fmt.Errorf("case %d is not ranked whole and alike:\n%s: %s\n%s: %s",
				number, finalsOnly, a.AppendJSON(nil), peer, b.AppendJSON(nil))
		}
	}
	log.Printf("%s and %s agree on %d rankings", finalsOnly, peer, in.slots)
	return nil
}

func (p *pass) readFirstRankings(ctx context.Context) (map[int]*schemas.TraceRanking, error) {
	decode, err := rankingDecoder(p.in.avro)
	if err != nil {
		return nil, err
	}
	if _, err := p.reach(ctx, p.in.size(p.in.length+p.in.rampUp())); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, stallPatience)
	defer cancel()
	found := map[int]*schemas.TraceRanking{}
	err = p.readResults(ctx, func(number int, value []byte) (bool, error) {
		if number >= p.in.slots {
			return false, nil
		}
		if found[number] != nil {
			return false, fmt.Errorf("case %d has two rankings", number)
		}
		found[number] = new(schemas.TraceRanking)
		return len(found) == p.in.slots, decode(value, found[number])
	})
	if err != nil {
		return nil, fmt.Errorf("after %d of %d rankings: %w", len(found), p.in.slots, err)
	}
	return found, nil
}

func sameRanking(a, b *schemas.TraceRanking) bool {
	return a.Case == b.Case && a.Final == b.Final && a.ClosedBy == b.ClosedBy &&
		a.WindowStart == b.WindowStart && a.WindowEnd == b.WindowEnd &&
		slices.Equal(a.EventIDs, b.EventIDs) && slices.Equal(a.Best, b.Best) &&
		near(a.Coverage, b.Coverage) && near(a.LogCoverage, b.LogCoverage) &&
		near(a.MeanDistance, b.MeanDistance) && near(a.Log10Realizations, b.Log10Realizations) &&
		slices.EqualFunc(a.Realizations, b.Realizations, func(x, y schemas.Realization) bool {
			return x.Rank == y.Rank && slices.Equal(x.Changes, y.Changes) &&
				near(x.Probability, y.Probability) && near(x.LogProbability, y.LogProbability) &&
				near(x.CumulativeProbability, y.CumulativeProbability)
		})
}

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-9*math.Abs(a) }
