package registry

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net/http"
	"time"

	"github.com/twmb/franz-go/pkg/sr"

	"github.com/toptrace/toptrace/schemas"
)

const (
	// An id that was not found is asked for again after missFor.
	missFor    = 30 * time.Second
	mostCached = 10_000
	// mostReferences bounds the schemas that one schema builds on.
	mostReferences = 100
)

type lookup struct {
	writer    *schemas.Writer
	rejection error
	at        time.Time
}

// Writer implements consumer.Schemas.
func (c *Client) Writer(ctx context.Context, id uint32) (*schemas.Writer, error) {
	if found, ok := c.cached(id); ok {
		return found.writer, found.rejection
	}
	select {
	case c.turn <- struct{}{}:
		defer func() { <-c.turn }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if found, ok := c.cached(id); ok {
		return found.writer, found.rejection
	}

	writer, err := c.fetch(ctx, id)
	if _, rejected := errors.AsType[*schemas.Rejection](err); err != nil && !rejected {
		return nil, err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.cache) >= mostCached {
		clear(c.cache)
	}
	c.cache[id] = lookup{writer, err, time.Now()}
	return writer, err
}

func (c *Client) cached(id uint32) (lookup, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	found, ok := c.cache[id]
	return found, ok && (found.rejection == nil || time.Since(found.at) < missFor)
}

func unknown(id uint32, format string, args ...any) error {
	return &schemas.Rejection{Reason: schemas.UnknownSchema, Detail: fmt.Sprintf("schema %d ", id) + fmt.Sprintf(format, args...)}
}

func (c *Client) fetch(ctx context.Context, id uint32) (*schemas.Writer, error) {
	if id > math.MaxInt32 {
		return nil, unknown(id, "is not an id that a registry gives")
	}
	schema, err := c.byID(ctx, int(id))
	var texts []string
	if err == nil && schema.Type == sr.TypeAvro {
		texts, err = c.withReferences(ctx, schema, map[sr.SchemaReference]bool{})
	}
	switch {
	case status(err) == http.StatusNotFound:
		return nil, unknown(id, "is not in the registry at %s; check that the producer uses the same one", c.address)
	case err != nil:
		return nil, err
	case schema.Type == sr.TypeJSON:
		return nil, nil
	case schema.Type != sr.TypeAvro:
		return nil, unknown(id, "is %v; send Avro or JSON", schema.Type)
	}
	writer, err := schemas.ParseWriter(texts...)
	if err != nil {
		return nil, unknown(id, "cannot be used: %.300v", err)
	}
	return writer, nil
}

// byID asks three times, since a replica may not have a new schema yet. It does
// so only now and then, or garbage with random ids would stall the stream.
func (c *Client) byID(ctx context.Context, id int) (schema sr.Schema, err error) {
	for tries := 1; ; tries++ {
		err = c.persist(ctx, forever, func() (err error) {
			schema, err = c.api.SchemaByID(ctx, id)
			return err
		})
		if status(err) != http.StatusNotFound || time.Since(c.retried) < 10*time.Second {
			return schema, err
		}
		if tries == 3 {
			c.retried = time.Now()
			return schema, err
		}
		if err := sleep(ctx, time.Duration(tries)*250*time.Millisecond); err != nil {
			return schema, err
		}
	}
}

// withReferences returns a schema's text after those of the schemas that it names.
func (c *Client) withReferences(ctx context.Context, schema sr.Schema, seen map[sr.SchemaReference]bool) ([]string, error) {
	var texts []string
	for _, ref := range schema.References {
		if seen[ref] || len(seen) == mostReferences {
			continue
		}
		seen[ref] = true
		var named sr.SubjectSchema
		err := c.persist(ctx, forever, func() (err error) {
			named, err = c.api.SchemaByVersion(ctx, ref.Subject, ref.Version)
			return err
		})
		if err != nil {
			return nil, err
		}
		more, err := c.withReferences(ctx, named.Schema, seen)
		if err != nil {
			return nil, err
		}
		texts = append(texts, more...)
	}
	return append(texts, schema.Schema), nil
}
