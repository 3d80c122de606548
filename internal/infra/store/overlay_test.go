package store

import (
	"errors"
	"testing"
)

func TestAnOverlayLeavesItsStoreAlone(t *testing.T) {
	ctx := t.Context()
	s, err := Open(ctx, Config{URL: t.TempDir(), Create: true})
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	view := s.Overlay()
	err = errors.Join(s.Put(ctx, "kept", []byte("old")), s.Put(ctx, "deleted", []byte("old")),
		view.Put(ctx, "added", []byte("new")), view.Delete(ctx, "deleted"))
	if err != nil {
		t.Fatal(err)
	}
	for through, objects := range map[*Store]map[string]string{
		s:    {"kept": "old", "deleted": "old", "added": ""},
		view: {"kept": "old", "deleted": "", "added": "new"},
	} {
		for key, want := range objects {
			data, err := through.Get(ctx, key)
			has, _ := through.Has(ctx, key)
			if string(data) != want || errors.Is(err, ErrNotFound) != (want == "") || has != (want != "") {
				t.Errorf("%s (through the view: %t) is %q, want %q; error %v", key, through == view, data, want, err)
			}
		}
	}
}
