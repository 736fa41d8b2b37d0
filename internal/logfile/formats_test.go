package logfile

import (
	"encoding/csv"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"io"
	"iter"
	"strconv"
	"strings"

	"github.com/toptrace/toptrace/schemas"
)

// formats write events, which must all have the same labels, with other code than reads them.
var formats = []struct {
	name  string
	write func(io.Writer, iter.Seq[schemas.Event])
}{
	{"jsonl", func(w io.Writer, events iter.Seq[schemas.Event]) {
		for e := range events {
			fmt.Fprintf(w, "%s\n", e.AppendJSON(nil))
		}
	}},
	{"xes", writeXES},
	{"columns", writeTable(func(e schemas.Event) (header []string, rows [][]string) {
		rows = make([][]string, 1)
		for _, a := range e.Activities {
			header, rows[0] = append(header, a.Activity), append(rows[0], number(a.Probability))
		}
		return header, rows
	})},
	{"rows", writeTable(func(e schemas.Event) (header []string, rows [][]string) {
		for _, a := range e.Activities {
			rows = append(rows, []string{a.Activity, number(a.Probability)})
		}
		return []string{"activity", "probability"}, rows
	})},
	{"cell", writeTable(func(e schemas.Event) (header []string, rows [][]string) {
		var pairs []string
		for _, a := range e.Activities {
			label, _ := json.Marshal(a.Activity)
			pairs = append(pairs, string(label)+": "+number(a.Probability))
		}
		return []string{"activities"}, [][]string{{"{" + strings.Join(pairs, ", ") + "}"}}
	})},
}

func number(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }

func writeTable(cells func(schemas.Event) (header []string, rows [][]string)) func(io.Writer, iter.Seq[schemas.Event]) {
	return func(out io.Writer, events iter.Seq[schemas.Event]) {
		w, first := csv.NewWriter(out), true
		for e := range events {
			header, rows := cells(e)
			if first {
				_ = w.Write(append([]string{"case", "id", "timestamp"}, header...))
				first = false
			}
			for _, row := range rows {
				_ = w.Write(append([]string{e.Case, e.ID, e.Timestamp.String()}, row...))
			}
		}
		w.Flush()
	}
}

func writeXES(w io.Writer, events iter.Seq[schemas.Event]) {
	escape := func(text string) string {
		var b strings.Builder
		_ = xml.EscapeText(&b, []byte(text))
		return b.String()
	}
	fmt.Fprint(w, "<log><trace>")
	open := ""
	for e := range events {
		if e.Case != open {
			fmt.Fprintf(w, `</trace><trace><string key="concept:name" value="%s"/>`, escape(e.Case))
			open = e.Case
		}
		fmt.Fprintf(w, `<event><id key="identity:id" value="%s"/><date key="time:timestamp" value="%s"/><string key="uncertainty:name" value="discrete_weak">`, e.ID, e.Timestamp)
		for _, a := range e.Activities {
			fmt.Fprintf(w, `<float key="%s" value="%s"/>`, escape(a.Activity), number(a.Probability))
		}
		fmt.Fprintln(w, "</string></event>")
	}
	fmt.Fprint(w, "</trace></log>")
}
