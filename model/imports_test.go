package model_test

import (
	"os/exec"
	"strings"
	"testing"
)

func TestModelLinksNoStoreQueueOrDatabase(t *testing.T) {
	linked := func(pkg string) string {
		out, err := exec.CommandContext(t.Context(), "go", "list", "-deps", pkg).Output()
		if err != nil {
			t.Fatalf("go list %s: %v", pkg, err)
		}
		return string(out)
	}
	model, whole := linked("."), linked("..")
	for _, heavy := range []string{
		"/internal/infra/store\n", "/internal/infra/queue\n", "/internal/engine/archive\n",
		"minio-go", "nats-io", "sqlite", "database/sql\n",
	} {
		if strings.Contains(model, heavy) {
			t.Errorf("package model links %s", heavy)
		}
		if !strings.Contains(whole, heavy) {
			t.Errorf("nothing links %s, so this test no longer looks for the right name", heavy)
		}
	}
}
