package main

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/prometheus/procfs"
)

// report prints the tables, and saves them with the CSV files and the plot.
func (r *rig) report(stdout io.Writer) error {
	if len(r.figures) == 0 {
		return nil
	}
	outcomes := r.figures.judge(r.targets())
	page := r.markdown(outcomes)
	_, err := stdout.Write(page)
	log.Print("saving the results in ", r.Out)
	return errors.Join(err,
		os.WriteFile(filepath.Join(r.Out, "results.md"), page, 0o644),
		writeCSV(filepath.Join(r.Out, "figures.csv"), r.figures.rows()),
		writeCSV(filepath.Join(r.Out, "targets.csv"), outcomeRows(outcomes)),
		plotOutcomes(outcomes, filepath.Join(r.Out, "targets.svg"), filepath.Join(r.Out, "targets.png")))
}

func (r *rig) markdown(outcomes []outcome) []byte {
	var page bytes.Buffer
	fmt.Fprintf(&page, "`%s` on %s, with %s. Each figure is the median of its repeats (least–greatest).\n",
		strings.Join(append([]string{"go run ./bench"}, os.Args[1:]...), " "), hardware(), runtime.Version())
	if r.wants("throughput") {
		fmt.Fprintf(&page, "Kafka Streams ran with `%s`.\n", r.PeerJVM)
	}
	page.WriteString("\n| measure | workload | reached | target | |\n|---|---|---|---|---|\n")
	for _, o := range outcomes {
		fmt.Fprintf(&page, "| %s | %s | %s | %s %v | %s |\n", o.name, o.workload, withSpread(o.ratios), o.side, o.bound, o.verdict())
	}
	page.WriteString("\n| workload | subject | measure | value |\n|---|---|---|---|\n")
	for _, f := range r.figures {
		fmt.Fprintf(&page, "| %s | %s | %s | %s |\n", f.workload, f.subject, f.measure, withSpread(f.values))
	}
	return page.Bytes()
}

func hardware() string {
	text := fmt.Sprintf("%d cores", runtime.NumCPU())
	if fs, err := procfs.NewDefaultFS(); err == nil {
		if cpus, err := fs.CPUInfo(); err == nil && len(cpus) > 0 {
			text += " of " + cpus[0].ModelName
		}
		if memory, err := fs.Meminfo(); err == nil && memory.MemTotalBytes != nil {
			text += fmt.Sprintf(" and %d GiB", *memory.MemTotalBytes>>30)
		}
	}
	return text
}

func (f figures) rows() [][]string {
	rows := [][]string{{"workload", "subject", "measure", "repeat", "value"}}
	for _, g := range f {
		for i, value := range g.values {
			rows = append(rows, []string{g.workload, g.subject, g.measure, strconv.Itoa(i + 1), exact(value)})
		}
	}
	return rows
}

func outcomeRows(outcomes []outcome) [][]string {
	rows := [][]string{{"measure", "workload", "median", "least", "greatest", "side", "bound", "verdict"}}
	for _, o := range outcomes {
		rows = append(rows, []string{
			o.name, o.workload, exact(median(o.ratios)), exact(slices.Min(o.ratios)), exact(slices.Max(o.ratios)),
			string(o.side), exact(o.bound), o.verdict(),
		})
	}
	return rows
}

func exact(value float64) string { return strconv.FormatFloat(value, 'f', -1, 64) }

func writeCSV(path string, rows [][]string) error {
	var text bytes.Buffer
	if err := csv.NewWriter(&text).WriteAll(rows); err != nil {
		return err
	}
	return os.WriteFile(path, text.Bytes(), 0o644)
}
