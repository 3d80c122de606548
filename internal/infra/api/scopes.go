package api

// The bases on which a scope's winner is valued.
const (
	// Corrected is the winner's figure corrected for its having been selected.
	Corrected = "corrected"
	// Nested is the figure of nested validation, which is preferred after an adaptive search.
	Nested = "nested"
	// Uncorrected is the winner's own figure. It serves while a sweep runs, and where one group was held out.
	Uncorrected = "uncorrected"
)

// ScopeVerdict says, for one target, which scope does best across the subjects.
type ScopeVerdict struct {
	Target string `json:"target"`
	// Metric is the ranking metric, which every value here is of.
	Metric string `json:"metric"`
	// Answer gives the result in one sentence, and Notes what limits it.
	Answer string   `json:"answer"`
	Notes  []string `json:"notes"`
	// Scopes starts with the baseline. Their order is personalized, generalized, leave_subject_out.
	Scopes []ScopeMean `json:"scopes"`
	// Subjects are those that have a winner in every scope.
	Subjects []SubjectScopes `json:"subjects"`
	// Pipeline has the parameters of the one pipeline that is shown in every scope: the best on average over the
	// subjects and the scopes. It is null if no subject has a pipeline complete in every scope.
	Pipeline map[string]string `json:"pipeline"`
	// Curve is null until the sweep has ended, and for a sweep that draws none.
	Curve *Curve `json:"curve"`
}

// ScopeMean is one scope's mean over the subjects.
type ScopeMean struct {
	Scope string `json:"scope"`
	// Winners is the mean value of each subject's own winner in the scope.
	Winners float64 `json:"winners"`
	// SamePipeline is the mean of the shared pipeline, over the subjects that have it in every scope.
	SamePipeline *float64 `json:"same_pipeline"`
	// Test compares the winners with the baseline's. It is null for the baseline, and with fewer than two subjects.
	Test *PairedTest `json:"test"`
}

// PairedTest is a paired t-test across subjects, of one figure less another.
type PairedTest struct {
	Subjects int `json:"subjects"`
	// Difference and PValue allow for the number of such tests that are made together.
	Difference Estimate `json:"difference"`
	PValue     float64  `json:"p_value"`
	// Ahead and Behind count the subjects for which the figure is better, and worse, than the other.
	Ahead  int `json:"ahead"`
	Behind int `json:"behind"`
	// Outcome is Better, Worse or Undecided.
	Outcome string `json:"outcome"`
}

// The outcomes of a paired test.
const (
	Better    = "better"
	Worse     = "worse"
	Undecided = "undecided"
)

// SubjectScopes is one subject's result in each scope, in the order of [ScopeVerdict.Scopes].
type SubjectScopes struct {
	Subject  string `json:"subject"`
	Seizures int    `json:"seizures"`
	// Basis is Corrected, Nested or Uncorrected. It is the same in every scope.
	Basis  string        `json:"basis"`
	Scopes []ScopeResult `json:"scopes"`
}

// ScopeResult is one subject's result in one scope.
type ScopeResult struct {
	Scope string `json:"scope"`
	// Value is what the winner is worth, on the subject's basis.
	Value  float64 `json:"value"`
	Winner Row     `json:"winner"`
	// SamePipeline is the row of [ScopeVerdict.Pipeline]. It is null unless the subject has that in every scope.
	SamePipeline *Row `json:"same_pipeline"`
}

// Curve is one pipeline's score against the number of a subject's own seizures that it learned from. At 0 it learned
// from the other subjects alone, and from 1 on from the subject alone.
type Curve struct {
	Target string `json:"target"`
	// Metric is the ranking metric, or auc where that would need a learned threshold.
	Metric   string            `json:"metric"`
	Pipeline map[string]string `json:"pipeline"`
	// Answer says in one sentence when personalizing starts to pay, and Notes name the points that are missing.
	Answer string   `json:"answer"`
	Notes  []string `json:"notes,omitempty"`
	// PaysFrom is the fewest own seizures from which on every mean is better than with none, or null.
	PaysFrom *int           `json:"pays_from"`
	Means    []CurveMean    `json:"means"`
	Subjects []SubjectCurve `json:"subjects"`
}

// CurvePoint is a score with so many of the subject's own seizures.
type CurvePoint struct {
	Seizures int     `json:"seizures"`
	Value    float64 `json:"value"`
}

// SubjectCurve is one subject's points, by ascending number of seizures.
type SubjectCurve struct {
	Subject string       `json:"subject"`
	Points  []CurvePoint `json:"points"`
}

// CurveMean is the mean over the subjects that have both this point and the one at 0.
type CurveMean struct {
	CurvePoint
	Subjects int `json:"subjects"`
	// Others is the same subjects' mean at 0.
	Others float64 `json:"others"`
	// Test compares Value with Others. It is null at 0, and with fewer than two subjects.
	Test *PairedTest `json:"test"`
}
