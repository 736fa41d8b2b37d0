package export

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/toptrace/toptrace/schemas"
)

const nine schemas.Time = 1714554000_000000 // 2024-05-01T09:00:00Z

func realization(rank int, p, cumulative float64, changes ...schemas.Change) schemas.Realization {
	return schemas.Realization{Rank: rank, Probability: p, LogProbability: math.Log(p), CumulativeProbability: cumulative, Changes: changes}
}

func ranking(realizations ...schemas.Realization) schemas.Ranking {
	return schemas.Ranking{WindowStart: nine, WindowEnd: nine + 3600e6, Realizations: realizations, Page: 1, Pages: 1}
}

func table(t *testing.T, write func(*CSV) error) [][]string {
	t.Helper()
	var out strings.Builder
	c := NewCSV(&out)
	if err := errors.Join(write(c), c.Flush()); err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(strings.NewReader(out.String())).ReadAll()
	if err != nil || !slices.Equal(rows[0], csvHeader) {
		t.Fatalf("%v\n%s", err, &out)
	}
	return rows[1:]
}

func TestCSVHoldsBothLevels(t *testing.T) {
	r := ranking(realization(1, 0.5, 0.5), realization(2, 0.25, 0.75, schemas.Change{Case: "1", WindowStart: nine, EventID: "e", Position: 1, Activity: "S"}))
	rows := table(t, func(c *CSV) error {
		return errors.Join(c.WriteTrace(&schemas.TraceRanking{Case: "1", Best: []string{"H", "L"}, Ranking: r}), c.WriteLog(&schemas.LogRanking{Ranking: r}))
	})
	const window = "2024-05-01T09:00:00Z 2024-05-01T10:00:00Z"
	want := []string{
		`trace 1 ` + window + ` 1 0.5 -0.6931471805599453 0.5 0 ["H","L"] []`,
		`trace 1 ` + window + ` 2 0.25 -1.3862943611198906 0.75 1 ["H","S"] [{"position":1,"activity":"S"}]`,
		`log  ` + window + ` 1 0.5 -0.6931471805599453 0.5 0  []`,
		`log  ` + window + ` 2 0.25 -1.3862943611198906 0.75 1  [{"case":"1","window_start":"2024-05-01T09:00:00Z","event_id":"e","position":1,"activity":"S"}]`,
	}
	if !slices.EqualFunc(rows, want, func(row []string, line string) bool { return strings.Join(row, " ") == line }) {
		t.Errorf("got %q", rows)
	}
}

func TestCSVKeepsTinyProbabilitiesAcrossPages(t *testing.T) {
	page := func(n int, mantissa float64) *schemas.LogRanking {
		return &schemas.LogRanking{Ranking: schemas.Ranking{Page: n, Realizations: []schemas.Realization{{Rank: n, LogProbability: math.Log(mantissa) - 550*math.Ln10}}}}
	}
	rows := table(t, func(c *CSV) error { return errors.Join(c.WriteLog(page(1, 3)), c.WriteLog(page(2, 2))) })
	if got := []string{rows[0][5], rows[1][5], rows[1][7]}; !slices.Equal(got, []string{"3.000000e-550", "2.000000e-550", "5.000000e-550"}) {
		t.Error(got)
	}
}

func TestCSVRunsNoFormula(t *testing.T) {
	for text, want := range map[string]string{
		"=1+1": "'=1+1", "+1": "'+1", "-1": "'-1", "@A1": "'@A1", " =1": "' =1", "x;=1": "x;'=1",
		"\t=1": `\t=1`, "a\r=1": `a\r=1`, "\x1b[2J": `\x1b[2J`, `a-"b",\é`: `a-"b",\é`,
	} {
		row := table(t, func(c *CSV) error {
			return c.WriteTrace(&schemas.TraceRanking{Case: text, Best: []string{text}, Ranking: ranking(realization(1, 1, 1))})
		})[0]
		var labels []string
		if err := json.Unmarshal([]byte(row[9]), &labels); err != nil || labels[0] != text || strings.ContainsAny(row[9], ";\t\r\x1b") || row[1] != want {
			t.Errorf("%q became the case %q and the labels %s (%v)", text, row[1], row[9], err)
		}
	}
}

func TestCSVReportsAFailedWrite(t *testing.T) {
	r, w := io.Pipe()
	r.Close()
	if err := NewCSV(w).Flush(); !errors.Is(err, io.ErrClosedPipe) {
		t.Error(err)
	}
}
