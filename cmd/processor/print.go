package main

import (
	"encoding/json"

	"github.com/toptrace/toptrace/internal/export"
	"github.com/toptrace/toptrace/internal/results"
	"github.com/toptrace/toptrace/internal/table"
	"github.com/toptrace/toptrace/schemas"
)

type formatFlag struct {
	Format string `default:"table" enum:"table,json" placeholder:"FORMAT" help:"table, or json for one record a line (default: ${default})."`
}

// printer writes results to stdout in the chosen format.
type printer struct {
	env   *environment
	json  bool
	csv   *export.CSV
	table table.Printer
	line  []byte
}

func newPrinter(env *environment, format string) *printer {
	p := &printer{env: env, json: format == "json", table: table.Printer{Out: env.stdout}}
	if format == "csv" {
		p.csv = export.NewCSV(env.stdout)
	}
	return p
}

func (p *printer) record(r schemas.Record) error {
	p.line = append(r.AppendJSON(p.line[:0]), '\n')
	_, err := p.env.stdout.Write(p.line)
	return err
}

func (p *printer) value(v any) error {
	encoder := json.NewEncoder(p.env.stdout)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(v)
}

func (p *printer) trace(r *schemas.TraceRanking) error { return p.message(results.Message{Trace: r}) }

func (p *printer) message(m results.Message) error {
	switch {
	case m.Trace != nil && p.csv != nil:
		return p.csv.WriteTrace(m.Trace)
	case m.Trace != nil && p.json:
		return p.record(m.Trace)
	case m.Trace != nil:
		p.table.Trace(m.Trace)
	case m.Log != nil && p.csv != nil:
		return p.csv.WriteLog(m.Log)
	case m.Log != nil && p.json:
		return p.record(m.Log)
	case m.Log != nil:
		p.table.Log(m.Log)
	case m.Alert != nil && p.json:
		return p.record(m.Alert)
	case m.Alert != nil:
		p.table.Alert(m.Alert)
	case p.json:
		return p.value(m.Rejected)
	default:
		p.table.Rejected(m.Rejected)
	}
	return nil
}

func (p *printer) flush() error {
	if p.csv != nil {
		if err := p.csv.Flush(); err != nil {
			return err
		}
	}
	return p.env.stdout.Flush()
}
