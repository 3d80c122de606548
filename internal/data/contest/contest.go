// Package contest scores a submission against a key, as the Kaggle contests did, and alarms against seizures, as
// SzCORE's does.
package contest

import (
	"fmt"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/data/dataset"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/search/score"
)

// Result is a submission's AUC over all its clips together, and for each subject.
type Result struct {
	Part
	Targets  []string `json:"targets"`
	Subjects []Part   `json:"subjects"`
	Warnings []string `json:"warnings,omitempty"`
}

// Part is the score of some clips. An AUC is null unless they have both classes.
type Part struct {
	Subject string              `json:"subject"`
	Clips   int                 `json:"clips"`
	AUC     map[string]*float64 `json:"auc"`
	// Mean is that of the targets' AUCs: the contest's figure.
	Mean *float64 `json:"mean"`
}

// Score judges the clips that both files name.
func Score(keyPath, submissionPath string) (*Result, error) {
	key, err := dataset.ReadKey(keyPath)
	if err != nil {
		return nil, err
	}
	submission, err := dataset.ReadKey(submissionPath)
	if err != nil {
		return nil, err
	}
	for _, target := range key.Targets {
		if slices.ContainsFunc(key.Values[target], func(v float64) bool { return v != 0 && v != 1 }) {
			return nil, fault.Inputf("%s has scores for %s, where a key has 0 or 1; give the key first, then the submission", keyPath, target)
		}
		if submission.Values[target] == nil {
			return nil, fault.Inputf("%s has no column %s, which the key %s has", submissionPath, target, keyPath)
		}
	}
	submitted := make(map[string]int, len(submission.Clips))
	for i, clip := range submission.Clips {
		submitted[clip] = i
	}
	var all []pair
	var subjects []string
	bySubject := map[string][]pair{}
	for i, clip := range key.Clips {
		if j, ok := submitted[clip]; ok {
			subject := subjectOf(clip)
			if bySubject[subject] == nil {
				subjects = append(subjects, subject)
			}
			all, bySubject[subject] = append(all, pair{i, j}), append(bySubject[subject], pair{i, j})
		}
	}
	if len(all) == 0 {
		return nil, fault.Inputf("%s and %s name no clip in common; give the key of the submission's clips", keyPath, submissionPath)
	}
	r := &Result{Part: judge("all", key, submission, all), Targets: key.Targets}
	for _, subject := range subjects {
		r.Subjects = append(r.Subjects, judge(subject, key, submission, bySubject[subject]))
	}
	if n := len(key.Clips) - len(all); n > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%s lacks %d of the key's clips, which the contest would have refused", submissionPath, n))
	}
	if n := len(submission.Clips) - len(all); n > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%s lacks %d of the submission's clips, which are not scored", keyPath, n))
	}
	return r, nil
}

// pair is one clip's place in the key and in the submission.
type pair struct{ key, submission int }

// subjectOf reads "Dog_1" from Dog_1_test_segment_7.mat, and "1" from Melbourne's 1_25.mat or new_1_25.mat.
func subjectOf(clip string) string {
	if subject, _, ok := strings.Cut(clip, "_test_"); ok {
		return subject
	}
	subject, _, _ := strings.Cut(strings.TrimPrefix(clip, "new_"), "_")
	return subject
}

func judge(subject string, key, submission *dataset.Key, clips []pair) Part {
	part := Part{Subject: subject, Clips: len(clips), AUC: map[string]*float64{}, Mean: new(0.0)}
	for _, target := range key.Targets {
		// Ranks stand in for the scores, which may differ in digits that a float32 lacks.
		values := make([]float64, len(clips))
		for i, c := range clips {
			values[i] = submission.Values[target][c.submission]
		}
		sorted := slices.Sorted(slices.Values(values))
		ranks, labels := make([]float32, len(clips)), make([]int8, len(clips))
		for i, c := range clips {
			rank, _ := slices.BinarySearch(sorted, values[i])
			ranks[i], labels[i] = float32(rank), int8(key.Values[target][c.key])
		}
		auc, ok := score.AUC(ranks, labels)
		if !ok {
			part.AUC[target], part.Mean = nil, nil
		} else if part.AUC[target] = &auc; part.Mean != nil {
			*part.Mean += auc / float64(len(key.Targets))
		}
	}
	return part
}
