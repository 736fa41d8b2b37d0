package logfile

import (
	"errors"
	"fmt"
	"strings"

	"github.com/toptrace/toptrace/internal/logfile/plain"
	"github.com/toptrace/toptrace/schemas"
)

// builder collects the events that a format's reader finds. It keeps them in a
// compact form until the file ends, when each case can be allocated at its size.
type builder struct {
	opts      Options
	validator schemas.Validator
	times     timeReader
	warned    map[string]bool

	line uint32 // of the event being read
	// byOrdinal is for formats that may put all events on one line.
	byOrdinal bool
	// inParts says that an event may come in several parts, to be joined and
	// validated at the end.
	inParts bool
	// idAdvice is how to mend an id that two events share.
	idAdvice string

	store store
	// A group is a run of events with one case: all of them, or one XES trace.
	// A group without a name is numbered at the end.
	groups     []group
	groupNamed map[string]uint32
	caseless   place // of the first event without a case
}

type group struct {
	name   string
	events int
}

// place is where an event starts. The ordinal counts the file's events from 1.
type place struct{ line, ordinal uint32 }

func newBuilder(opts Options) (*builder, error) {
	b := &builder{
		opts:       opts,
		validator:  schemas.Validator{Normalize: opts.Normalize},
		warned:     map[string]bool{},
		groupNamed: map[string]uint32{},
		idAdvice:   "give each its own id, name the right column with --id-column, or use --id-column none",
	}
	return b, b.times.init(b)
}

// warn passes on the first warning of each kind, which its format stands for.
func (b *builder) warn(format string, args ...any) {
	if b.opts.Warn != nil && !b.warned[format] {
		b.warned[format] = true
		b.opts.Warn(fmt.Sprintf(format, args...))
	}
}

func (b *builder) here() place { return place{b.line, uint32(b.store.count) + 1} }

func (b *builder) describe(p place) string {
	if b.byOrdinal {
		return fmt.Sprintf("line %d (event %d of the file)", p.line, p.ordinal)
	}
	return fmt.Sprintf("line %d", p.line)
}

// at gives an error its place, unless it has one.
func (b *builder) at(p place, err error) error {
	if err == nil || hasLine(err) {
		return err
	}
	return fmt.Errorf("%s: %w", b.describe(p), err)
}

func hasLine(err error) bool {
	_, ok := errors.AsType[*plain.Error](err)
	return ok
}

func (b *builder) newGroup(name string) uint32 {
	b.groups = append(b.groups, group{name: name})
	return uint32(len(b.groups) - 1)
}

func (b *builder) groupOf(name string) uint32 {
	g, ok := b.groupNamed[name]
	if !ok {
		name = strings.Clone(name)
		g = b.newGroup(name)
		b.groupNamed[name] = g
		if name == "" {
			b.caseless = b.here()
		}
	}
	return g
}

// add validates e and copies it to the case that it names.
func (b *builder) add(e *schemas.Event) error {
	if err := b.validator.Validate(e); err != nil {
		return err
	}
	b.keep(b.groupOf(e.Case), e)
	return nil
}

func (b *builder) keep(group uint32, e *schemas.Event) {
	b.groups[group].events++
	b.store.add(group, b.line, e)
}
