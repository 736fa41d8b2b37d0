package pipeline

import (
	"github.com/toptrace/toptrace/compliance"
	"github.com/toptrace/toptrace/internal/dependent"
	"github.com/toptrace/toptrace/ranker"
)

// Rules are compiled Declare rules, judged under independence or under a model.
// A rule is its index in the file, and Any follows the last.
type Rules interface {
	Any() int
	Name(rule int) string
	Rules() []compliance.Rule
	NewJudge() Judge
}

// Judge is one goroutine's working memory for Rules.
type Judge interface {
	NewMonitor() Monitor
	witnesses
}

// witnesses are the methods of [compliance.Evaluator] that have these names.
type witnesses interface {
	Witness(trace []ranker.Event, rule int, closed bool) (compliance.Witness, bool)
	Prepare(trace []ranker.Event)
	PreparedWitness(rule int, closed bool) (compliance.Witness, bool)
}

// Monitor follows one trace, on its Judge's goroutine.
type Monitor interface {
	Advance(ranker.Event) error
	Verdict(rule int, closed bool) compliance.Verdict
	AppendReached(dst []int, threshold float64, closed bool) []int
	Clone() Monitor
	Reset()
	Size() int
}

// NewRules compiles rules under a model, which may be nil.
func NewRules(rules []compliance.Rule, model *dependent.Model, stateLimit int) (Rules, error) {
	if model == nil {
		m, err := compliance.Compile(rules, stateLimit)
		return engineRules[compliance.Monitor, *compliance.Monitor]{m, func() evaluator[compliance.Monitor] { return m.NewEvaluator() }}, err
	}
	w, err := model.Watch(rules, stateLimit)
	return engineRules[dependent.Monitor, *dependent.Monitor]{w, func() evaluator[dependent.Monitor] { return &modelledEvaluator{Evaluator: w.NewEvaluator()} }}, err
}

// modelledEvaluator shares no work between witnesses: each rule has a lattice of its own.
type modelledEvaluator struct {
	*dependent.Evaluator
	trace []ranker.Event
}

func (e *modelledEvaluator) Prepare(trace []ranker.Event) { e.trace = trace }

func (e *modelledEvaluator) PreparedWitness(rule int, closed bool) (compliance.Witness, bool) {
	return e.Witness(e.trace, rule, closed)
}

// The two engines have the same methods over their own type of monitor, M.
type (
	engine[M any] interface {
		Any() int
		Name(rule int) string
		Rules() []compliance.Rule
		Verdict(m *M, rule int, closed bool) compliance.Verdict
		AppendReached(dst []int, m *M, threshold float64, closed bool) []int
	}
	evaluator[M any] interface {
		Advance(*M, ranker.Event) error
		witnesses
	}
	monitorOf[M any] interface {
		*M
		Clone() M
		Reset()
		Size() int
	}
)

type engineRules[M any, P monitorOf[M]] struct {
	engine[M]
	newEvaluator func() evaluator[M]
}

func (r engineRules[M, P]) NewJudge() Judge { return &engineJudge[M, P]{r.newEvaluator(), r.engine} }

type engineJudge[M any, P monitorOf[M]] struct {
	evaluator[M]
	rules engine[M]
}

func (j *engineJudge[M, P]) NewMonitor() Monitor { return &engineMonitor[M, P]{judge: j} }

type engineMonitor[M any, P monitorOf[M]] struct {
	judge *engineJudge[M, P]
	state M
}

func (m *engineMonitor[M, P]) Advance(e ranker.Event) error { return m.judge.Advance(&m.state, e) }
func (m *engineMonitor[M, P]) Reset()                       { P(&m.state).Reset() }
func (m *engineMonitor[M, P]) Size() int                    { return P(&m.state).Size() }

func (m *engineMonitor[M, P]) Clone() Monitor {
	return &engineMonitor[M, P]{m.judge, P(&m.state).Clone()}
}

func (m *engineMonitor[M, P]) Verdict(rule int, closed bool) compliance.Verdict {
	return m.judge.rules.Verdict(&m.state, rule, closed)
}

func (m *engineMonitor[M, P]) AppendReached(dst []int, threshold float64, closed bool) []int {
	return m.judge.rules.AppendReached(dst, &m.state, threshold, closed)
}
