package evaluate

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"os"
	"text/tabwriter"
)

func appendTable(dst []byte, s sweep, points []point, runs int) []byte {
	out := bytes.NewBuffer(dst)
	if out.Len() > 0 {
		out.WriteByte('\n')
	}
	fmt.Fprintln(out, s.title(runs))
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintf(table, "%s\tP(L1)\tF_K(K)\tgain\td_avg\ttoptrace ms\tpaper's ms\tbrute force ms\t\n", s.label)
	for i, p := range points {
		bruteForce := "-"
		if p.bruteForceTime > 0 {
			bruteForce = fmt.Sprintf("%.3f", 1000*p.bruteForceTime)
		}
		fmt.Fprintf(table, "%v\t%.2e\t%.2e\t%.1f\t%.2f\t%.3f\t%.3f\t%s\t\n",
			s.values[i], p.best, p.coverage, p.gain(), p.distance, 1000*p.rankerTime, 1000*p.paperTime, bruteForce)
	}
	_ = table.Flush() // a buffer takes everything
	return out.Bytes()
}

func writeCSV(path string, s sweep, points []point) error {
	rows := [][]string{{s.name, "best_probability", "coverage", "gain", "mean_distance", "toptrace_seconds", "paper_seconds", "brute_force_seconds"}}
	for i, p := range points {
		var row []string
		for _, value := range []float64{s.values[i], p.best, p.coverage, p.gain(), p.distance, p.rankerTime, p.paperTime, p.bruteForceTime} {
			row = append(row, fmt.Sprintf("%.6g", value))
		}
		if p.bruteForceTime == 0 {
			row[len(row)-1] = ""
		}
		rows = append(rows, row)
	}
	var out bytes.Buffer
	if err := csv.NewWriter(&out).WriteAll(rows); err != nil {
		return err
	}
	return os.WriteFile(path, out.Bytes(), 0o644)
}
