package history

import (
	"context"
	"fmt"
	"time"

	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/memo"
)

// Prepare stores a revision, and returns the head that would make it the running sweep of its name. root is as in
// [Head]. If the name holds a sweep of other data, Prepare first keeps that sweep under another name.
func (y *History) Prepare(ctx context.Context, r *study.Revision, root string) (Head, error) {
	now := time.Now().UTC()
	h := Head{Name: r.Name, State: api.Running, Submitted: now, First: now, Root: root}
	data, err := pack(r.Store)
	if err != nil {
		return h, err
	}
	h.Revision = digest.Bytes(data)
	old, err := y.readHead(ctx, key(heads, digest.Of(r.Name)))
	switch {
	case isLost(err), err == nil && old.State == deleted:
	case err != nil:
		return h, err
	default:
		if h.Earlier, err = y.keepIfOtherData(ctx, old, h, r); err != nil {
			return h, err
		}
		if h.Earlier == "" {
			h.First, h.Needs = old.First, old.Needs
		}
	}
	return h, y.put(ctx, h, key(Revisions, h.Revision), data)
}

// Revision reads a stored revision.
func (y *History) Revision(ctx context.Context, sum digest.Sum) (*study.Revision, error) {
	data, err := y.get(ctx, key(Revisions, sum))
	if err != nil {
		return nil, err
	}
	r := &study.Revision{}
	if err := unpack(data, r.Restore); err != nil {
		return nil, fmt.Errorf("reading %s: %w", key(Revisions, sum), err)
	}
	return r, nil
}

// Study reads a revision and works out its subjects and folds. Recent studies are kept in memory.
func (y *History) Study(ctx context.Context, revision digest.Sum) (*study.Study, error) {
	return memo.Get(y.studies, revision, func() (*study.Study, int64, error) {
		r, err := y.Revision(ctx, revision)
		if err != nil {
			return nil, 0, err
		}
		s, err := study.New(r)
		return s, studyBytes(r), err
	})
}

// Named returns the study of the sweep with that name.
func (y *History) Named(ctx context.Context, name string) (*study.Study, error) {
	h, err := y.Head(ctx, name)
	if err != nil {
		return nil, err
	}
	return y.Study(ctx, h.Revision)
}

// Remember caches the study that the caller has just submitted, so that it is not worked out again.
func (y *History) Remember(ctx context.Context, s *study.Study) error {
	h, err := y.Head(ctx, s.Name)
	if err != nil {
		return err
	}
	_, err = memo.Get(y.studies, h.Revision, func() (*study.Study, int64, error) { return s, studyBytes(s.Revision), nil })
	return err
}

// studyBytes estimates the memory that a revision's study takes.
func studyBytes(r *study.Revision) int64 { return 2000 * int64(len(r.Recordings)) }
