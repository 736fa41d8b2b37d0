package dependent

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/toptrace/toptrace/internal/declare"
	"github.com/toptrace/toptrace/internal/transitions"
	"github.com/toptrace/toptrace/schemas"
)

// Model weighs realizations. It never changes, so goroutines may share it.
type Model struct {
	name     string
	labels   map[string]label
	other    label // of any activity that labels lacks
	required *product

	weights  table[float64]
	heaviest float64
	costs    *costTable
	// allowsAll says that no realization has weight 0.
	allowsAll bool

	// Most runs need neither of these.
	coarseCosts func() *costTable
	allowed     func() table[float64] // 1 for every positive weight
}

// label is an activity as the weights and as the required rules see it.
type label struct{ class, symbol int32 }

// NewModel combines transition weights, which may be nil, with required rules,
// which may be empty. It fails if the rules together exceed MaxStates.
func NewModel(weights *transitions.Weights, required []declare.Rule) (*Model, error) {
	rules, err := newProduct(required)
	if err != nil {
		return nil, err
	}
	m := &Model{labels: map[string]label{}, required: rules}
	var listed []string
	if weights != nil {
		m.other.class, listed = unlisted, weights.Labels()
	}
	for i, activity := range listed {
		m.labels[activity] = label{class: firstListed + int32(i)}
	}
	for symbol, activity := range rules.symbols {
		m.labels[activity] = label{m.label(activity).class, int32(symbol)}
	}
	m.weights = weightTable(weights, listed)
	lightest, heaviest := extremes(m.weights)
	m.heaviest, m.allowsAll = heaviest, lightest > 0 && len(required) == 0
	m.costs = newCostTable(m.weights, 0)
	m.coarseCosts = sync.OnceValue(func() *costTable { return newCostTable(m.weights, coarseBits) })
	m.allowed = sync.OnceValue(func() table[float64] {
		return mapTable(m.weights, func(weight float64) float64 { return math.Ceil(min(weight, 1)) })
	})

	var parts []string
	if weights != nil {
		parts = append(parts, "transitions:"+digestWeights(listed, m.weights))
	}
	if len(required) > 0 {
		parts = append(parts, "require:"+digestRules(required))
	}
	if m.name = strings.Join(parts, "+"); m.name == "" {
		m.name = schemas.Independent
	}
	return m, nil
}

// Name identifies the model by its content, as in
// "transitions:ab12cd34+require:0f9e8d7c". The layout and order of the files
// do not change it.
func (m *Model) Name() string { return m.name }

func (m *Model) label(activity string) label {
	if l, ok := m.labels[activity]; ok {
		return l
	}
	return m.other
}

func digestWeights(labels []string, t table[float64]) string {
	hash := sha256.New()
	fmt.Fprintf(hash, "%+q", labels)
	for _, row := range append([][]float64{t.end}, t.next...) {
		_ = binary.Write(hash, binary.BigEndian, row) // a hash never fails
	}
	return fmt.Sprintf("%.4x", hash.Sum(nil))
}

func digestRules(rules []declare.Rule) string {
	var names []string
	for _, rule := range rules {
		names = append(names, fmt.Sprintf("%s %d %+q", rule.Template, rule.N, rule.Activities()))
	}
	slices.Sort(names)
	sum := sha256.Sum256([]byte(strings.Join(slices.Compact(names), "\n")))
	return fmt.Sprintf("%.4x", sum[:])
}
