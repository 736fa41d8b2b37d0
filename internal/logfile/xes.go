package logfile

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/toptrace/toptrace/internal/logfile/cell"
	"github.com/toptrace/toptrace/internal/logfile/plain"
	"github.com/toptrace/toptrace/schemas"
)

const conceptName = "concept:name"

type xesReader struct {
	*builder
	xml                               *xmlReader
	caseKey, timeKey, idKey, labelKey string
	// found holds the keys that flags name, and whether the file had them.
	found map[string]bool
	// source is the attribute that gives distributions.
	source     string
	certain    int // events without it
	attributes []element
	event      schemas.Event
}

func readXES(text *plain.Text, b *builder) error {
	o := b.opts
	b.byOrdinal = true
	x := &xesReader{
		builder: b, xml: newXMLReader(text), source: family(o.Distribution), found: map[string]bool{},
		caseKey: cmp.Or(o.CaseColumn, conceptName), timeKey: cmp.Or(o.TimeColumn, "time:timestamp"),
		idKey: cmp.Or(o.IDColumn, "identity:id"), labelKey: cmp.Or(o.ActivityColumn, conceptName),
	}
	err := x.xml.each(func(root element) error {
		if root.name != "log" {
			return fmt.Errorf("line %d: the XML holds %s where XES has <log>; export the log as XES", x.xml.line(), cell.Quote("<"+root.name+">"))
		}
		return x.xml.each(x.logChild)
	})
	if err != nil {
		return err
	}
	for _, flag := range [][2]string{
		{"--distribution", o.Distribution}, {"--case-column", o.CaseColumn}, {"--time-column", o.TimeColumn},
		{"--id-column", o.IDColumn}, {"--activity-column", o.ActivityColumn},
	} {
		if key := flag[1]; key != "" && key != none && !x.found[family(key)] {
			return fmt.Errorf("%s names the attribute %s, which the log does not have; the last event has %s", flag[0], cell.Quote(key), keysOf(x.attributes))
		}
	}
	// In the uncertainty extension a mix is usual. Elsewhere the label is the truth, and a gap a mistake.
	if x.certain > 0 && x.source != "" && x.source != x.labelKey && !strings.HasPrefix(x.source, uncertainty) {
		x.warn("%s is missing from %d of the events, which are read as certain of their %s", cell.Quote(x.source), x.certain, x.labelKey)
	}
	return nil
}

func keysOf(attributes []element) string {
	keys := make([]string, len(attributes))
	for i, a := range attributes {
		keys[i] = a.key
	}
	return quoteAll(keys)
}

func (x *xesReader) logChild(child element) error {
	switch child.name {
	case "trace":
		return x.trace()
	case "event": // IEEE 1849 allows events outside traces
		return x.readEvent(func() uint32 { return x.groupOf(x.value(cmp.Or(x.opts.CaseColumn, "case:concept:name"))) })
	}
	return x.xml.skip(child)
}

func (x *xesReader) trace() error {
	group := x.newGroup("")
	return x.xml.each(func(child element) error {
		if child.name == "event" {
			return x.readEvent(func() uint32 { return group })
		}
		if child.key == x.caseKey && child.key != none {
			x.groups[group].name, x.found[child.key] = child.value, true
			if err := x.checkCase(group); err != nil {
				return fmt.Errorf("line %d: %w", x.xml.line(), err)
			}
		}
		return x.xml.skip(child)
	})
}

func (x *xesReader) checkCase(group uint32) error {
	return new(schemas.Validator).Validate(&schemas.Event{Case: x.groups[group].name, Activity: "any"})
}

// value returns an attribute of the current event, or "".
func (x *xesReader) value(key string) string {
	for i := range x.attributes {
		if a := &x.attributes[i]; a.key == key && key != none {
			x.found[key] = true
			return a.value
		}
	}
	return ""
}

func (x *xesReader) readEvent(group func() uint32) (err error) {
	x.line = x.xml.line()
	if x.attributes, err = x.xml.children(x.attributes[:0]); err != nil {
		return err
	}
	e, g := &x.event, group()
	*e = schemas.Event{ID: x.value(x.idKey), Case: x.groups[g].name, Activity: x.value(x.labelKey), Activities: e.Activities[:0]}
	if err = x.times.set(e, x.value(x.timeKey)); err == nil {
		err = x.readActivities(e)
	}
	if err != nil {
		return x.at(x.here(), err)
	}
	x.keep(g, e)
	return nil
}
