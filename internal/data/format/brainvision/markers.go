package brainvision

import (
	"fmt"
	"io"
	"strings"
	"time"
)

// Marker is one entry of a .vmrk file.
type Marker struct {
	Type, Description string
	First             int64     // the sample at which it stands, from 0
	Samples           int64     // how many it covers; a marker of a moment has 0 or 1
	Date              time.Time // of a new segment, on the recorder's clock; zero if it is not given
}

// StartsSegment reports whether the recorder was started, or started again, at the marker.
func (m Marker) StartsSegment() bool { return strings.EqualFold(m.Type, "New Segment") }

// ReadMarkers parses a marker file of the given size. It refuses one with more than limit markers.
func ReadMarkers(r io.Reader, size int64, limit int) (markers []Marker, err error) {
	err = eachEntry(r, size, func(e entry) error {
		if e.section != "markerinfos" {
			return nil
		}
		if len(markers) == limit {
			return fmt.Errorf("it has more than the limit of %d markers; split the recording", limit)
		}
		fields := e.fields(6)
		if e.numbered("mk") == 0 && e.key != "mk0" || fields[2] == "" {
			return e.errorf("a marker has the form Mk1=type,description,position,size")
		}
		position, err := e.count(fields[2])
		if err != nil {
			return err
		}
		m := Marker{Type: fields[0], Description: fields[1], First: max(position-1, 0)}
		if m.Samples, err = e.count(fields[3]); err != nil {
			return err
		}
		if date := fields[5]; len(date) == len("YYYYMMDDhhmmssuuuuuu") {
			m.Date, _ = time.Parse("20060102150405", date[:14]+"."+date[14:]) // writers that know no date write zeros
		}
		markers = append(markers, m)
		return nil
	})
	return markers, err
}
