// Package scopes compares the scopes of a sweep, without favouring one: by each scope's own winners, by one pipeline
// in all of them, and by a curve of score against the number of a subject's own seizures. It reads leaderboards and
// makes no fit. docs/scopes.md gives the method.
package scopes
