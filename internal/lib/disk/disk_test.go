package disk

import (
	"os"
	"testing"
)

func TestPrivateTempIsFoundAgainAndRefusedOnceOthersMayEnter(t *testing.T) {
	parent := t.TempDir()
	if Shared(parent) {
		t.Skip("the temporary folder is on a shared file system, which PrivateTemp passes over")
	}
	t.Setenv("TMPDIR", parent)
	first, err := PrivateTemp()
	if again, _ := PrivateTemp(); err != nil || again != first || Writable(first) != nil {
		t.Fatalf("%q, then %q; error %v", first, again, err)
	}
	if err := os.Chmod(first, 0o777); err != nil {
		t.Fatal(err)
	}
	if _, err := PrivateTemp(); err == nil {
		t.Error("a folder that anyone can write to was accepted")
	}
}
