package main

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"
)

func TestAParentGetsMessagesAsJSON(t *testing.T) {
	d := newDesk(t)
	d.stdin = "space: {window: 1h}"
	_, messages, status := d.try("run", d.clips(), "--keys", "-", "--parent", fmt.Sprint(os.Getppid()))
	var first, last message
	for line := range strings.Lines(messages) {
		last = message{}
		if d.must(json.Unmarshal([]byte(line), &last)); first.Kind == "" {
			first = last
		}
	}
	if status != 2 || first.Stage != "reading" || first.Share == nil || last.Kind != "error" ||
		!strings.Contains(last.Text, "no trial can apply") {
		t.Errorf("exit %d, with\n%s", status, messages)
	}
}
