package main

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"log"

	"github.com/twmb/franz-go/pkg/kgo"
)

// Confluent framing is a zero byte and a schema id.
const frameSize = 5

// input is a topic that holds the first rounds of a feed.
type input struct {
	feed
	topic  string
	events int
}

func (r *rig) fill(ctx context.Context, topic string, f feed, rounds int) (*input, error) {
	in := &input{f, topic, f.size(rounds)}
	log.Printf("filling %s with %d events", topic, in.events)
	if err := r.createTopic(ctx, topic); err != nil {
		return nil, err
	}
	s, err := r.newSender(in)
	if err != nil {
		return nil, err
	}
	defer s.client.Close()
	for e := range f.rounds(0, rounds) {
		if ctx.Err() != nil {
			break
		}
		s.send(ctx, e)
	}
	return in, s.flush(ctx)
}

// sender writes events to an input.
type sender struct {
	client  *kgo.Client
	results *kgo.FirstErrPromise
	frame   []byte // nil for JSON
	buffer  []byte
}

func (r *rig) newSender(in *input) (*sender, error) {
	client, err := kgo.NewClient(kgo.SeedBrokers(r.brokers), kgo.DefaultProduceTopic(in.topic),
		kgo.RecordPartitioner(kgo.ManualPartitioner()), kgo.RecordDeliveryTimeout(stallPatience))
	if err != nil {
		return nil, err
	}
	s := &sender{client: client, results: kgo.AbortingFirstErrPromise(client)}
	if in.avro {
		s.frame = binary.BigEndian.AppendUint32([]byte{0}, uint32(r.eventSchema))
	}
	return s, nil
}

func (s *sender) send(ctx context.Context, e *placed) {
	s.buffer = append(append(s.buffer[:0], e.Case...), s.frame...)
	if s.frame != nil {
		s.buffer = e.AppendAvro(s.buffer)
	} else {
		s.buffer = e.AppendJSON(s.buffer)
	}
	both := bytes.Clone(s.buffer)
	s.client.Produce(ctx, &kgo.Record{Key: both[:len(e.Case)], Value: both[len(e.Case):], Partition: e.partition}, s.results.Promise())
}

func (s *sender) flush(ctx context.Context) error {
	return errors.Join(ctx.Err(), s.client.Flush(ctx), s.results.Err())
}
