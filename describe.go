package szsweep

import "github.com/szsweep/szsweep/internal/engine/detector"

// DetectorSummary describes the detector of one Subject and Target: its Members with their Share of the weight, its
// Threshold, and its HeldOut metrics in cross-validation.
type DetectorSummary = detector.Summary

// Detectors describes each of the model's detectors.
func (m *Model) Detectors() []DetectorSummary { return m.file.Summaries() }
