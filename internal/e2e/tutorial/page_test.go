package tutorial

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// step is a block of code, and the lines that the page quotes from its output.
type step struct {
	language, code string
	quoted         []string
}

// readSteps returns the page's blocks of code. A block of text belongs to the code before it.
func readSteps(t *testing.T) []step {
	page, err := os.ReadFile("../../../docs/tutorial.md")
	if err != nil {
		t.Fatal(err)
	}
	var steps []step
	for _, block := range regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$").FindAllStringSubmatch(string(page), -1) {
		switch language, body := block[1], block[2]; {
		case language == "sh", language == "python":
			steps = append(steps, step{language: language, code: body})
		case language == "text" && len(steps) > 0:
			last := &steps[len(steps)-1]
			last.quoted = append(last.quoted, strings.Split(strings.TrimSpace(body), "\n")...)
		default:
			t.Fatalf("nothing would check this block; mark it sh, python or text:\n%s", body)
		}
	}
	return steps
}

// lacking returns the first of the quoted lines that the output does not have, in order, or "" if it has them all.
// Spaces and line breaks count alike, and "…" stands for any text.
func lacking(output string, quoted []string) string {
	spaced := func(text string) string { return " " + strings.Join(strings.Fields(text), " ") }
	rest := spaced(output) + " "
	for _, line := range quoted {
		for part := range strings.SplitSeq(line, "…") {
			if strings.TrimSpace(part) == "" {
				continue
			}
			_, after, found := strings.Cut(rest, spaced(part)+" ")
			if !found {
				return line
			}
			rest = " " + after
		}
	}
	return ""
}

func TestQuotesAreHeldToTheOutput(t *testing.T) {
	const output = "rat  caught\na    12/12\nThe figure\n    is 0.74\n"
	for want, quoted := range map[string][]string{
		"":          {"rat caught", "… 12/12", "…", "The figure is …"},
		"a 2/12":    {"a 2/12"},
		"is 0.7":    {"is 0.7"},
		"rat … a":   {"12/12", "rat … a"},
		"a … 11/12": {"a … 11/12"},
	} {
		if got := lacking(output, quoted); got != want {
			t.Errorf("of %q, the output is said to lack %q; want %q", quoted, got, want)
		}
	}
}

func TestThePageHasCheckedStepsInBothLanguages(t *testing.T) {
	steps := readSteps(t)
	for _, language := range []string{"sh", "python"} {
		if !slices.ContainsFunc(steps, func(s step) bool { return s.language == language && s.quoted != nil }) {
			t.Errorf("no step in %s quotes its output", language)
		}
	}
}
