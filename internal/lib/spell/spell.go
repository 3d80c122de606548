// Package spell suggests the name that a user meant.
package spell

import (
	"fmt"
	"strings"
)

const mostListed = 24

// Hint finishes a message about an unknown name: it suggests the nearest known name, or lists them.
func Hint(name string, known []string) string {
	if near, ok := Nearest(name, known); ok {
		return fmt.Sprintf("did you mean %q?", near)
	}
	if len(known) > mostListed {
		return fmt.Sprintf("the choices are %s and %d more", strings.Join(known[:mostListed], ", "), len(known)-mostListed)
	}
	return "the choices are " + strings.Join(known, ", ")
}

// Nearest returns the known name closest to name, if one is close enough to be a typing mistake.
func Nearest(name string, known []string) (string, bool) {
	typed := []rune(strings.ToLower(name))
	if len(typed) > 200 {
		return "", false
	}
	best, least := "", min(max(len(typed)/3, 1), 3)+1
	for _, candidate := range known {
		if d := distance(typed, []rune(strings.ToLower(candidate))); d < least {
			best, least = candidate, d
		}
	}
	return best, best != ""
}

// distance counts the insertions, deletions, substitutions and swaps of neighbours that turn a into b.
func distance(a, b []rune) int {
	older, above, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		older, above, row = above, row, older
		row[0] = i + 1
		for j := range b {
			change := above[j]
			if a[i] != b[j] {
				change++
			}
			row[j+1] = min(change, above[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}
