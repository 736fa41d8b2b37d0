package main

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"log"

	"github.com/twmb/franz-go/pkg/kgo"
)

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
	encoder *encoder
	buffer  []byte
}

func (r *rig) newSender(in *input) (*sender, error) {
	client, err := kgo.NewClient(kgo.SeedBrokers(r.brokers), kgo.DefaultProduceTopic(in.topic),
		kgo.RecordPartitioner(kgo.ManualPartitioner()), kgo.RecordDeliveryTimeout(stallPatience))
	if err != nil {
		return nil, err
	}
	var frame []byte
	if in.avro {
		frame = binary.BigEndian.AppendUint32([]byte{0}, uint32(r.eventSchema))
	}
	return &sender{client: client, results: kgo.AbortingFirstErrPromise(client), encoder: newEncoder(in.pool, frame)}, nil
}

func (s *sender) send(ctx context.Context, e *placed) {
	s.buffer = s.encoder.append(append(s.buffer[:0], e.Case...), e)
	both := bytes.Clone(s.buffer)
	s.client.Produce(ctx, &kgo.Record{Key: both[:len(e.Case)], Value: both[len(e.Case):], Partition: e.partition}, s.results.Promise())
}

func (s *sender) flush(ctx context.Context) error {
	return errors.Join(ctx.Err(), s.client.Flush(ctx), s.results.Err())
}
