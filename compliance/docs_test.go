package compliance_test

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/toptrace/toptrace/compliance"
	"github.com/toptrace/toptrace/internal/declare"
)

func TestTheTemplateTableInTheDocs(t *testing.T) {
	docs, err := os.ReadFile("../docs/compliance.md")
	if err != nil {
		t.Fatal(err)
	}
	row := regexp.MustCompile(`(?m)^\| .(.+\]). \| .+ \| ([a-c ]+) \| ([a-c ]+) \| (yes|no) \|`)
	shown := map[declare.Template]bool{}
	for _, cells := range row.FindAllStringSubmatch(string(docs), -1) {
		rules := parse(t, cells[1])
		shown[rules[0].Template] = true
		model := compile(t, rules, 1)
		violates := func(trace string, closed bool) bool {
			monitor := new(compliance.Monitor)
			for activity := range strings.FieldsSeq(trace) {
				advance(t, model.NewEvaluator(), monitor, certain(activity))
			}
			return model.Verdict(monitor, 0, closed).Probability == 1
		}
		if model.Name(0) != cells[1] || violates(cells[2], true) || !violates(cells[3], true) || violates(cells[3], false) != (cells[4] == "yes") {
			t.Errorf("this row is wrong: %s", cells[0])
		}
	}
	if len(shown) != int(declare.Templates) {
		t.Errorf("the table has %d templates of %d", len(shown), declare.Templates)
	}
}
