package api

// Resources are what a sweep is expected to take, starting from an empty store.
type Resources struct {
	// Seconds is the time on so many Slots. Memory is the peak of a worker that has them all, and Disk what is stored,
	// in bytes.
	Seconds float64 `json:"seconds"`
	Slots   int     `json:"slots"`
	Memory  int64   `json:"memory"`
	Disk    int64   `json:"disk"`
	// Work splits the seconds of all slots together by the kind of task: extract, fit and score.
	Work map[string]float64 `json:"work"`
	// Chunks counts the tasks that extract.
	Chunks int `json:"chunks"`
	// Untimed names the plugins, whose fits are not in the time.
	Untimed []string `json:"untimed,omitempty"`
	// SampledSeconds is the time with `balance: sample`. It is set where the sweep is slow and that is much faster.
	SampledSeconds float64 `json:"sampled_seconds,omitempty"`
}
