// Package api holds the JSON that the coordinator serves and the commands print, and a client for it.
package api

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"
	"time"
)

// AllSubjects is the subject of rows that cover every subject together.
const AllSubjects = "all"

// The states of a sweep.
const (
	Running     = "running"
	Done        = "done"
	Cancelled   = "cancelled"
	Interrupted = "interrupted" // a run on one machine that was stopped
	Stopped     = "failed"      // the sweep as a whole could not go on
)

// The statuses of a trial.
const (
	Complete = "complete"
	Pruned   = "pruned"
	Failed   = "failed"
)

// Metrics maps names to values. In JSON an undefined metric is null if it is one of [StandardMetrics], and absent
// otherwise.
type Metrics map[string]float64

// StandardMetrics are in every export, defined or not. The list never changes, so that a new metric does not change the
// exports of sweeps to which it does not apply.
var StandardMetrics = strings.Fields(`auc auc_sd auc_low auc_high auc_pooled average_precision sensitivity specificity
	precision f1 accuracy majority seizures detected detection_rate latency latency_sd quiet_segments quiet_alarms
	false_alarms false_alarms_per_day time_in_warning event_reference event_tp event_fp event_sensitivity event_precision
	event_f1 event_false_alarms_per_day sample_reference sample_tp sample_fp sample_sensitivity sample_precision sample_f1
	sample_false_alarms_per_day`)

// MarshalJSON implements json.Marshaler.
func (m Metrics) MarshalJSON() ([]byte, error) {
	all := map[string]*float64{}
	for _, name := range StandardMetrics {
		all[name] = nil
	}
	for name, value := range m {
		all[name] = &value
	}
	return json.Marshal(all)
}

// UnmarshalJSON implements json.Unmarshaler.
func (m *Metrics) UnmarshalJSON(data []byte) error {
	var all map[string]*float64
	if err := json.Unmarshal(data, &all); err != nil {
		return err
	}
	*m = Metrics{}
	for name, value := range all {
		if value != nil {
			(*m)[name] = *value
		}
	}
	return nil
}

// Estimate is a value with its 95% interval.
type Estimate struct {
	Value float64 `json:"value"`
	Low   float64 `json:"low"`
	High  float64 `json:"high"`
}

// BoardID names a leaderboard.
type BoardID struct {
	Subject string `json:"subject"`
	Target  string `json:"target"`
	Scope   string `json:"scope"`
}

// Row is one trial on one leaderboard. Nothing in it depends on timing or on which worker ran what.
type Row struct {
	BoardID
	Rank    int               `json:"rank"`
	Trial   string            `json:"trial"`
	Params  map[string]string `json:"params"`
	Metrics Metrics           `json:"metrics"`
	// Interval is that of the ranking metric.
	Interval *Estimate `json:"interval"`
	Status   string    `json:"status"`
	// Note gives the cause of a failure, how far a pruned trial went, or a doubt about a learned threshold.
	Note string `json:"note,omitempty"`
	// Feasible is false for a trial that breaks one of the sweep's constraints.
	Feasible bool `json:"feasible"`
	// Tied marks a trial that cannot be told from the best.
	Tied bool `json:"tied"`
	// Folded marks a trial that differs from a higher one only in what the ranking metric cannot see.
	Folded bool `json:"folded,omitempty"`
	// Cost estimates the operations that one window's features take, on Channels channels. Front marks
	// a trial that no higher one matches in both.
	Cost     float64 `json:"cost"`
	Channels int     `json:"channels"`
	Front    bool    `json:"front"`
	// Order is the trial's place among the sampler's proposals.
	Order int `json:"order"`
	// Thresholds holds a learned threshold's value in each fold.
	Thresholds map[int]float64 `json:"thresholds,omitempty"`
	// Leaky marks figures from shuffled folds, which are too good.
	Leaky bool `json:"leaky,omitempty"`
	// Holdout has the metrics on test data, which ranking, sampling and ensembles never see.
	Holdout Metrics `json:"holdout,omitempty"`
	// Contest is the detection contest's score on the test clips: the mean of the pooled AUCs for seizure and for early.
	// The trial's rows of both targets have it.
	Contest *float64 `json:"contest_score,omitempty"`
	// Verdict is on the first row of each leaderboard.
	Verdict *Verdict `json:"winner,omitempty"`
}

// Verdict says how far a leaderboard's winner can be trusted.
type Verdict struct {
	// Corrected is the winner's ranking metric, corrected for its having been selected.
	Corrected *Estimate `json:"corrected"`
	// Approximate is set after an adaptive search, where the correction leaves some optimism.
	Approximate bool `json:"approximate"`
	// Ties counts the other trials that cannot be told from it, folded ones aside.
	Ties int `json:"ties"`
	// Nested is the mean over outer folds of what a search without that fold chose.
	Nested *float64 `json:"nested,omitempty"`
	// PValue is the share of searches on permuted labels that did as well, this search included.
	PValue *float64 `json:"p_value,omitempty"`
}

// Board describes one leaderboard.
type Board struct {
	BoardID
	Seizures int `json:"seizures"`
	Folds    int `json:"folds"`
	// Trials counts its rows and Distinct those that are not folded.
	Trials   int      `json:"trials"`
	Distinct int      `json:"distinct"`
	Verdict  *Verdict `json:"winner,omitempty"`
	// Varying lists the parameters that differ between its rows, folded ones aside.
	Varying []string `json:"varying"`
	// Importance shares the variance of the ranking metric among the parameters.
	Importance []Share `json:"importance,omitempty"`
	// Stop says why an adaptive search ended.
	Stop string `json:"stop,omitempty"`
}

// Share is one parameter's importance, from 0 to 1.
type Share struct {
	Name  string  `json:"name"`
	Share float64 `json:"share"`
}

// Extraction counts the chunks whose features have been asked for so far, and those that are done.
type Extraction struct {
	Done  int `json:"done"`
	Asked int `json:"asked"`
}

// Tasks counts tasks. A reused task was not needed, because the store had all that it makes.
type Tasks struct {
	Run    int `json:"run"`
	Reused int `json:"reused"`
	Failed int `json:"failed"`
}

// Trouble is trials of one subject that were skipped, or that failed, for one cause.
type Trouble struct {
	Subject string `json:"subject"`
	Cause   string `json:"cause"`
	Trials  int    `json:"trials"`
}

// Sweep is the state of a sweep.
type Sweep struct {
	Name     string `json:"sweep"`
	Revision string `json:"revision"`
	State    string `json:"state"`
	// Error says why a sweep failed as a whole.
	Error     string    `json:"error,omitempty"`
	Submitted time.Time `json:"submitted"`
	Updated   time.Time `json:"updated"`
	// Progress runs from 0 to 1. Elapsed and Left are in seconds; Left is null until it can be estimated.
	Progress float64  `json:"progress"`
	Elapsed  float64  `json:"elapsed"`
	Left     *float64 `json:"left"`
	// Expected is there while a sweep runs, once it has run for a second.
	Expected *Resources `json:"expected,omitempty"`
	// Extracting is there while features are being made.
	Extracting *Extraction `json:"extracting,omitempty"`
	Tasks      Tasks       `json:"tasks"`
	// Kinds splits Tasks into extract, fit and score.
	Kinds map[string]Tasks `json:"task_kinds"`
	// Holdups says what keeps a running sweep from moving.
	Holdups []string `json:"holdups"`

	RankBy   string    `json:"rank_by"`
	Sampler  string    `json:"sampler"`
	Leaky    bool      `json:"leaky,omitempty"`
	Boards   []Board   `json:"boards"`
	Warnings []string  `json:"warnings"`
	Skipped  []Trouble `json:"skipped"`
	Failures []Trouble `json:"failures"`
	// Curves has one for each target of an ended sweep that compares scopes.
	Curves []Curve `json:"curves,omitempty"`
}

// Query selects and orders rows. The zero Query gives every row, by leaderboard and rank.
type Query struct {
	// Subject, Target and Scope select when they are not empty.
	BoardID
	// Trial is a trial's id, or its start.
	Trial string
	// Filter keeps rows whose id or parameter labels hold each of its words.
	Filter string
	// Distinct leaves folded rows out.
	Distinct bool
	// Front keeps only the rows on the front of score against cost.
	Front bool
	// Top keeps this many rows of each leaderboard.
	Top int
	// Varied puts each pipeline's best threshold and alarm rule before any pipeline's others, also for Top.
	Varied bool
	// Chance adds the figures against chance to the rows of a sweep whose exports leave them out.
	Chance bool
	// Sort is a metric, a parameter, "cost", "channels" or "order". Undefined values come last.
	Sort          string
	Descending    bool
	Offset, Limit int
}

// Trial is one trial in full.
type Trial struct {
	ID string `json:"trial"`
	// YAML is a sweep file that runs this trial alone.
	YAML string     `json:"yaml"`
	Rows []TrialRow `json:"rows"`
}

// TrialRow is a trial's row on one leaderboard, with the columns that its selection chose.
type TrialRow struct {
	Row
	Fits   int      `json:"fits"`
	Chosen []Chosen `json:"chosen,omitempty"`
}

// Chosen is a column and the number of folds in which it was chosen.
type Chosen struct {
	Column string `json:"column"`
	Folds  int    `json:"folds"`
}

// Comparison is one pipeline on one subject under each scope.
type Comparison struct {
	Subject string            `json:"subject"`
	Target  string            `json:"target"`
	Params  map[string]string `json:"params"`
	// Scopes starts with the baseline, which is personalized where there is one.
	Scopes []Compared `json:"scopes"`
	// Verdict is on the first comparison of each target.
	Verdict *ScopeVerdict `json:"verdict,omitempty"`
}

// Compared is one scope's row, and its ranking metric less the baseline's, paired by group.
type Compared struct {
	Row
	Difference *Estimate `json:"difference"`
}

// Tally adds trials to the list's entry for a subject and cause. The list stays sorted, and short:
// causes past the hundredth are counted together.
func Tally(list []Trouble, subject, cause string, trials int) []Trouble {
	find := func() (int, bool) {
		return slices.BinarySearchFunc(list, Trouble{Subject: subject, Cause: cause}, func(a, b Trouble) int {
			return cmp.Or(cmp.Compare(a.Subject, b.Subject), cmp.Compare(a.Cause, b.Cause))
		})
	}
	at, found := find()
	if !found && len(list) >= 100 {
		cause = "other causes"
		at, found = find()
	}
	if !found {
		list = slices.Insert(list, at, Trouble{Subject: subject, Cause: cause})
	}
	list[at].Trials += trials
	return list
}

// Export asks for a model of a sweep.
type Export struct {
	// Trial is one trial's id; by default each subject and target gets an ensemble.
	Trial string `json:"trial,omitempty"`
	// Members is the most trials in an ensemble; 0 is the default.
	Members int `json:"members,omitempty"`
	// Subjects are those to be scored; nil is all, and new ones where the scopes allow.
	Subjects []string `json:"subjects,omitempty"`
}
