package format

import (
	"slices"

	"github.com/szsweep/szsweep/internal/lib/text"
)

// TableStarts returns the column "start" of a feature table, with a value for each data row and NaN for a blank cell.
// It returns nil if the table has no such column.
func TableStarts(name string) ([]float64, error) {
	opened, err := openFeatures(name)
	if err != nil {
		return nil, err
	}
	table := opened.(*featureTable)
	column := slices.IndexFunc(table.columns, func(name string) bool { return text.Key(name) == "start" })
	if column < 0 {
		return nil, nil
	}
	var starts []float64
	for row := range slices.Chunk(table.values, len(table.columns)) {
		starts = append(starts, row[column])
	}
	return starts, nil
}
