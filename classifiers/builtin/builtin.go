// Package builtin lists the classifiers that need no plugin.
package builtin

import (
	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/classifiers/boosting"
	"github.com/szsweep/szsweep/classifiers/forest"
	"github.com/szsweep/szsweep/classifiers/logistic"
	"github.com/szsweep/szsweep/classifiers/svm"
	"github.com/szsweep/szsweep/classifiers/template"
	"github.com/szsweep/szsweep/classifiers/threshold"
	"github.com/szsweep/szsweep/step"
)

// Methods returns every built-in classifier.
func Methods() []classifiers.Method {
	return []classifiers.Method{
		forest.RandomForest,
		forest.ExtraTrees,
		boosting.GradientBoosting,
		svm.Linear,
		svm.RBF,
		logistic.Regression,
		template.Cosine,
		threshold.SingleFeature,
	}
}

// Defs returns the declarations of Methods.
func Defs() []step.Def {
	var defs []step.Def
	for _, m := range Methods() {
		defs = append(defs, m.Def)
	}
	return defs
}

// Find returns the built-in classifier with the given name.
func Find(name string) (classifiers.Method, bool) {
	for _, m := range Methods() {
		if m.Name == name {
			return m, true
		}
	}
	return classifiers.Method{}, false
}

// Stages returns the parameter that counts the stages of the named classifier, as [classifiers.Method] declares it.
// It returns "" for a classifier that has no stages, and for a plugin.
func Stages(name string) string {
	m, _ := Find(name)
	return m.Stages
}
