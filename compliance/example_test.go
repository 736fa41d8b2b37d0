package compliance_test

import (
	"fmt"
	"log"
	"math"
	"strings"

	"github.com/toptrace/toptrace/compliance"
	"github.com/toptrace/toptrace/ranker"
)

// A patient's best realization, H, L, I, keeps both guidelines. Yet the case
// breaks one with probability 0.46, and that is known before it closes.
func Example() {
	rules, _, err := compliance.Parse(strings.NewReader(`
		Not Succession[L, O]
		Not Succession[S, I]
	`), compliance.ParseOptions{})
	if err != nil {
		log.Fatal(err)
	}
	model, err := compliance.Compile(rules, compliance.StreamStateLimit)
	if err != nil {
		log.Fatal(err)
	}
	trace := []ranker.Event{
		{{Activity: "H", Probability: 1}},
		{{Activity: "L", Probability: 0.7}, {Activity: "S", Probability: 0.3}},
		{{Activity: "I", Probability: 0.6}, {Activity: "O", Probability: 0.4}},
	}

	evaluator := model.NewEvaluator()
	var monitor compliance.Monitor
	for _, event := range trace {
		if err := evaluator.Advance(&monitor, event); err != nil {
			log.Fatal(err)
		}
	}
	for rule := range model.Any() + 1 {
		verdict := model.Verdict(&monitor, rule, false)
		witness, _ := evaluator.Witness(trace, rule, false)
		fmt.Printf("%s: %.2f, best violates: %v, witness %v at %.2f\n", model.Name(rule),
			verdict.Probability, verdict.BestViolates, witness.Activities, math.Exp(witness.LogProbability))
	}
	fmt.Println("at 0.28 or above:", model.AppendReached(nil, &monitor, 0.28, false))
	// Output:
	// Not Succession[L, O]: 0.28, best violates: false, witness [H L O] at 0.28
	// Not Succession[S, I]: 0.18, best violates: false, witness [H S I] at 0.18
	// any: 0.46, best violates: false, witness [H L O] at 0.28
	// at 0.28 or above: [0 2]
}

func ExampleParse() {
	rules, warnings, err := compliance.Parse(strings.NewReader(`activity pack, seal
		chain-response[pack, seal, ship] | | |
		Response[order, ship] |A.total > 100 | |
	`), compliance.ParseOptions{SkipUnsupported: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v %q\n", rules[0].Template, rules[0].Activities())
	fmt.Println(warnings[0])
	// Output:
	// Chain Response ["pack, seal" "ship"]
	// line 3: skipped: data and time conditions are not supported: remove "A.total > 100", or the rule
}

func ExampleFindUnmentioned() {
	rules, _, err := compliance.Parse(strings.NewReader("Init[ER triage]"), compliance.ParseOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(compliance.FindUnmentioned(rules, []string{"ER Registration", "ER Triage"})[0])
	// Output:
	// the rule "Init[ER triage]" names "ER triage", which the input never mentions; the nearest label is "ER Triage"
}
