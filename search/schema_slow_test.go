//go:build slow

package search

import (
	"bytes"
	"encoding/json"
	"os/exec"
	"testing"

	"github.com/szsweep/szsweep/examples"
	"github.com/szsweep/szsweep/internal/lib/testenv"
)

const validate = `
import json, sys, jsonschema, yaml
job = json.load(sys.stdin)
jsonschema.Draft7Validator.check_schema(job["schema"])
validator = jsonschema.Draft7Validator(job["schema"])
print(json.dumps([validator.is_valid(yaml.safe_load(text)) for text in job["files"]]))
`

func TestSchemaAgreesWithParse(t *testing.T) {
	good := append(documentedSweeps(t), everything, string(examples.Starter()), "space: {alarm: [{k: 2, n: 3}, smooth], threshold: {min: 0, max: 1, step: 0.1}}")
	for _, name := range examples.Names() {
		src, _ := examples.Preset(name)
		good = append(good, string(src))
	}
	files := append(good, "spcae: {}", "space: {features: var}", "space: {features: []}", "space: {window: soon}", "rank_by: acu",
		"space: {classifier: {random_forest: {tress: 3}}}", "space: {classifier: {random_forest: {trees: [3, 2.5]}}}", "space: {threshold: 2}")
	job, err := json.Marshal(map[string]any{"schema": json.RawMessage(Schema(plugins)), "files": files})
	if err != nil {
		t.Fatal(err)
	}
	cmd := exec.Command(testenv.Python(t, "jsonschema", "yaml"), "-c", validate)
	cmd.Stdin = bytes.NewReader(job)
	out, err := cmd.CombinedOutput()
	var valid []bool
	if err != nil || json.Unmarshal(out, &valid) != nil {
		t.Fatalf("%v: %s", err, out)
	}
	for i, src := range files {
		_, err := Parse("sweep.yaml", []byte(src), Options{DataGiven: true, Plugins: plugins})
		if want := i < len(good); valid[i] != want || (err == nil) != want {
			t.Errorf("the schema says %v and Parse says %v of\n%s", valid[i], err, src)
		}
	}
}
