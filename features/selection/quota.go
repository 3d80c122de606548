package selection

import (
	"github.com/szsweep/szsweep/features"
	"github.com/szsweep/szsweep/step"
)

// Quota says that a step keeps at most Keep of the Columns.
type Quota struct {
	Columns []int
	Keep    int
}

// Quotas says, without any data, which of the columns a stack of steps can leave in use. It returns the quotas of
// each step that chooses among them; a column in none of a step's quotas is never kept. Steps after a projection
// choose among its components, each of which is made from all its inputs, so they are left out.
func Quotas(stack []step.Step, cols []features.Column) [][]Quota {
	var all [][]Quota
	for _, s := range stack {
		sel, err := find(s, cols)
		if err != nil || sel.Name == pca.Name {
			break
		}
		if sel.quotas != nil {
			all = append(all, sel.quotas(s, cols))
		}
	}
	return all
}

// anyK is the quota of a step that keeps k columns of any kind.
func anyK(s step.Step, cols []features.Column) []Quota {
	return []Quota{quotaOf(cols, s.Int("k"), func(features.Column) bool { return true })}
}

func quotaOfKind(cols []features.Column, keep int, multi bool) Quota {
	return quotaOf(cols, keep, func(c features.Column) bool { return c.Multi == multi })
}

func quotaOf(cols []features.Column, keep int, has func(features.Column) bool) Quota {
	q := Quota{Keep: keep}
	for j, c := range cols {
		if has(c) {
			q.Columns = append(q.Columns, j)
		}
	}
	return q
}
