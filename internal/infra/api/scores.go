package api

// Score is what a trial made of one window that its classifier did not learn from.
type Score struct {
	Subject string `json:"subject"`
	// Path is the file in which the window ends, within the data set. That of a feature table ends in "#" and the
	// row's group.
	Path string `json:"path"`
	// Start and End are seconds from that file's start. For a table, Start is the row's own start, or else the row's
	// index in the file, from 0.
	Start float64 `json:"start"`
	End   float64 `json:"end"`
	Fold  int     `json:"fold"`
	// Label is 1 for the target and 0 for background. It is nil for a window that the window metrics leave out.
	Label *int8 `json:"label"`
	// Score is the classifier's own, which the trial's threshold applies to. It is not calibrated.
	Score float32 `json:"score"`
	// Alarm says whether the trial's threshold and alarm rule have the alarm on at End.
	Alarm bool `json:"alarm"`
}
