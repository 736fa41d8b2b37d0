package schemas

// Ranking holds the fields that trace and log rankings share. On a page, every
// field but Realizations and Page describes the whole ranking.
type Ranking struct {
	WindowStart       Time          `json:"window_start" avro:"window_start"`
	WindowEnd         Time          `json:"window_end" avro:"window_end"`
	Final             bool          `json:"final" avro:"final"`
	Revision          int64         `json:"revision" avro:"revision"`
	Realizations      []Realization `json:"realizations" avro:"realizations"`
	Coverage          float64       `json:"coverage" avro:"coverage"`
	LogCoverage       float64       `json:"log_coverage" avro:"log_coverage"`
	MeanDistance      float64       `json:"mean_distance" avro:"mean_distance"`
	Log10Realizations float64       `json:"log10_realizations" avro:"log10_realizations"`
	// Model is Independent, or names the transition model and required rules.
	Model string `json:"model" avro:"model"`
	// MinDistance is the least number of events in which two ranks differ, or 0
	// for a plain ranking.
	MinDistance int `json:"min_distance" avro:"min_distance"`
	// CutShort says that the search for diverse ranks hit its bound, so more may exist.
	CutShort bool `json:"cut_short" avro:"cut_short"`
	Page     int  `json:"page" avro:"page"`
	Pages    int  `json:"pages" avro:"pages"`
}

// Independent is the Model of a ranking whose events do not depend on each other.
const Independent = "independent"

// Realization is one rank, told as its changes against rank 1.
type Realization struct {
	Rank                  int      `json:"rank" avro:"rank"`
	Probability           float64  `json:"probability" avro:"probability"`
	LogProbability        float64  `json:"log_probability" avro:"log_probability"`
	CumulativeProbability float64  `json:"cumulative_probability" avro:"cumulative_probability"`
	Changes               []Change `json:"changes" avro:"changes"`
	// Activities is the whole sequence. Only expanded trace rankings have it.
	Activities []string `json:"activities,omitempty" avro:"activities"`
}

// Change says that the event at Position, counted from 0 in its trace, takes
// another activity. Case, WindowStart and EventID are set in log rankings only.
type Change struct {
	Case        string `json:"case" avro:"case"`
	WindowStart Time   `json:"window_start" avro:"window_start"`
	EventID     string `json:"event_id" avro:"event_id"`
	Position    int    `json:"position" avro:"position"`
	Activity    string `json:"activity" avro:"activity"`
}

// TraceRanking is the most probable realizations of one case in one window.
type TraceRanking struct {
	Case string `json:"case" avro:"case"`
	Ranking
	// ClosedBy is last, gap, time, limit or end, and empty while the window is open.
	ClosedBy string `json:"closed_by" avro:"-"`
	// Replaces lists the starts that this window had before. The record replaces
	// the case's provisional records with those starts, and with its own.
	Replaces []Time   `json:"replaces" avro:"replaces"`
	EventIDs []string `json:"event_ids" avro:"event_ids"`
	Best     []string `json:"best" avro:"best"`
	// Fallback says that the model gave the trace no weight, so it was ranked as independent.
	Fallback bool `json:"fallback" avro:"fallback"`
}

// LogRanking is the most probable realizations of the closed traces of one log window.
type LogRanking struct {
	Ranking
	Traces     int64 `json:"traces" avro:"traces"`
	Events     int64 `json:"events" avro:"events"`
	ExactRanks int   `json:"exact_ranks" avro:"exact_ranks"`
}

// The states of an Alert.
const (
	Raised    = "raised"
	Confirmed = "confirmed"
	Cleared   = "cleared"
)

// AnyRule is the Rule of an alert that stands for at least one of the rules.
const AnyRule = "any"

// Alert reports that a trace's probability of breaking a rule crossed the threshold.
type Alert struct {
	Case        string `json:"case" avro:"case"`
	WindowStart Time   `json:"window_start" avro:"window_start"`
	// Replaces lists the starts under which earlier alerts of this window may have gone out.
	Replaces []Time `json:"replaces" avro:"replaces"`
	Rule     string `json:"rule" avro:"rule"`
	State    string `json:"state" avro:"state"`
	// Probability is exact when it equals Upper, and otherwise a lower bound.
	Probability  float64 `json:"probability" avro:"probability"`
	Upper        float64 `json:"upper" avro:"upper"`
	BestViolates bool    `json:"best_violates" avro:"best_violates"`
	EventID      string  `json:"event_id" avro:"event_id"`
	// ClosedBy is empty while the window is open.
	ClosedBy string `json:"closed_by" avro:"-"`
	// Witness is nil when no realization breaks the rule.
	Witness *Witness `json:"witness" avro:"witness"`
	Model   string   `json:"model" avro:"model"`
}

// Witness is the likeliest realization that breaks a rule.
type Witness struct {
	Activities     []string `json:"activities" avro:"activities"`
	LogProbability float64  `json:"log_probability" avro:"log_probability"`
}
