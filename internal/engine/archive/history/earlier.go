package history

import (
	"context"
	"fmt"
	"slices"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/digest"
)

// Warnings tells the user where the name's earlier results went, if they were moved.
func (h Head) Warnings() []string {
	if h.Earlier == "" {
		return nil
	}
	return []string{fmt.Sprintf("the name %q held a sweep of other data, which is kept as %q; "+
		"szsweep delete removes it, and --name gives each data set a name of its own", h.Name, h.Earlier)}
}

// keepIfOtherData copies the head old to a new name unless the next revision has all of its data. It returns that name,
// or "" if there was no need. The name depends only on the old revision, so alternating data sets do not pile up copies.
func (y *History) keepIfOtherData(ctx context.Context, old, next Head, r *study.Revision) (string, error) {
	if old.Revision == next.Revision {
		return "", nil
	}
	earlier, err := y.Revision(ctx, old.Revision)
	if isLost(err) {
		return "", nil // Running a sweep again is how a lost revision is repaired.
	} else if err != nil {
		return "", err
	}
	samePlace := old.Root == next.Root && (old.Root != "" || earlier.Data == r.Data)
	if includes(r.Recordings, earlier.Recordings, samePlace) {
		return "", nil
	}
	old.Name += "-" + old.Revision.String()[:6]
	if old.State == api.Running {
		old.State = api.Cancelled // A coordinator must not resume the copy.
	}
	return old.Name, y.SetHead(ctx, old)
}

// includes reports whether every earlier labelled recording is among the later ones, by content. Data that is read
// from the same place may also have had its labels corrected, or its files lengthened.
func includes(later, earlier []recording.Recording, samePlace bool) bool {
	identity := func(r *recording.Recording) digest.Sum {
		if samePlace {
			return digest.Of(r.Pieces)
		}
		return digest.Of(r.Pieces, r.Subject, r.Label, fmt.Sprint(r.Events))
	}
	location := func(r *recording.Recording) [3]string { return [3]string{r.Path, r.Subject, r.Group} }
	present := map[digest.Sum]bool{}
	byLocation := map[[3]string][]*recording.Recording{}
	for i := range later {
		r := &later[i]
		present[identity(r)] = true
		byLocation[location(r)] = append(byLocation[location(r)], r)
	}
	for i := range earlier {
		r := &earlier[i]
		// The last piece changes when samples are appended to a file.
		whole := max(0, len(r.Pieces)-1)
		continues := func(longer *recording.Recording) bool {
			return longer.Samples > r.Samples && len(longer.Pieces) >= whole &&
				slices.Equal(longer.Pieces[:whole], r.Pieces[:whole])
		}
		lengthened := samePlace && slices.ContainsFunc(byLocation[location(r)], continues)
		if !r.Unlabelled && !present[identity(r)] && !lengthened {
			return false
		}
	}
	return true
}
