package format

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/clock"
	"github.com/szsweep/szsweep/internal/lib/text"
)

const (
	// wfdbVariable is the name of the signal in the MAT files that PhysioNet's wfdb2mat writes.
	wfdbVariable = "val"
	// maxWFDBHeader is the size of the largest .hea file.
	maxWFDBHeader = 1 << 20
	// wfdbInvalid stands for a missing sample.
	wfdbInvalid = math.MinInt16
)

// wfdbHeader is the .hea file beside a MAT file of PhysioNet's. It turns the converter's counts into a unit.
type wfdbHeader struct {
	file    companion
	rate    float64
	start   float64      // in seconds from 1970, or 0
	clock   Optional     // in seconds from midnight
	signals []wfdbSignal // nil if there is no such file
}

type wfdbSignal struct {
	name, unit     string
	gain, baseline float64 // the counts for one unit, and for zero
}

// wfdbGain is the third field of a signal's line: gain(baseline)/unit.
var wfdbGain = regexp.MustCompile(`^([-+\d.eE]+)(?:\((-?\d+)\))?(?:/(.+))?$`)

func readWFDBHeader(name string) (*wfdbHeader, error) {
	w := &wfdbHeader{file: findCompanion(name, "", ".hea")}
	if !exists(w.file.path) {
		return w, nil
	}
	f, size, err := w.file.open()
	if err != nil {
		return nil, err
	}
	defer f.Close()
	if size > maxWFDBHeader {
		return nil, w.file.explain(fmt.Errorf("it is larger than the limit of %d MiB; shorten it", maxWFDBHeader>>20))
	}
	lines := text.NewLines(w.file.path, f)
	for lines.Next() {
		fields := strings.Fields(lines.Text)
		ok := true
		switch {
		case len(fields) == 0 || fields[0][0] == '#':
		case w.rate == 0:
			ok = w.readRecord(fields)
		default:
			ok = w.readSignal(fields)
		}
		if !ok {
			return nil, w.file.explain(fmt.Errorf("line %d is not one of a WFDB header; correct it", lines.Number))
		}
	}
	if w.signals == nil && lines.Err() == nil {
		return nil, w.file.explain(errors.New("it describes no signal; copy it again"))
	}
	return w, lines.Err()
}

// readRecord reads the first line: the name, the signals, the rate, the samples, the time and the date.
func (w *wfdbHeader) readRecord(fields []string) bool {
	const defaultRate = "250"
	fields = append(fields, make([]string, 6)...)
	rate, _, _ := strings.Cut(fields[2], "/")
	w.rate, _ = text.Decimal(cmp.Or(rate, defaultRate))
	if at, err := time.Parse("15:4:5", fields[4]); err == nil {
		w.clock = Known(clock.Wrap(float64(at.UnixMicro()) / 1e6))
		if day, err := time.Parse("2/1/2006", fields[5]); err == nil {
			w.start = float64(day.Unix()) + w.clock.Value
		}
	}
	return w.rate > 0
}

// readSignal reads a signal's line, of which the third field is the gain, the fifth the zero, and the ninth the name.
func (w *wfdbHeader) readSignal(fields []string) bool {
	const defaultGain, defaultUnit = 200, "mV"
	fields = append(fields, make([]string, 9)...)
	m := wfdbGain.FindStringSubmatch(cmp.Or(fields[2], "0"))
	if m == nil {
		return false
	}
	gain, gainOK := text.Decimal(m[1])
	baseline, baselineOK := text.Decimal(cmp.Or(m[2], fields[4], "0"))
	name := strings.TrimSpace(strings.Join(fields[8:], " "))
	w.signals = append(w.signals, wfdbSignal{name, cmp.Or(m[3], defaultUnit), cmp.Or(gain, defaultGain), baseline})
	return gainOK && baselineOK && usableScale(cmp.Or(gain, defaultGain))
}

// describe gives the recording its rate and start, and the channels their names and scales.
func (w *wfdbHeader) describe(f *Description, all []channelInfo) error {
	f.depend(w.file)
	if w.signals == nil {
		f.Doubt("its variable %s is named as in PhysioNet's exports, whose values are a converter's counts; "+
			"if it is one, put its .hea file beside it", wfdbVariable)
		return nil
	}
	if len(w.signals) != len(all) {
		return fmt.Errorf("it holds %d channels, and %s describes %d; copy both again",
			len(all), filepath.Base(w.file.path), len(w.signals))
	}
	for i, s := range w.signals {
		all[i] = channelInfo{name: s.name, unit: s.unit, scale: 1 / s.gain}
	}
	f.Rate, f.Clock = w.rate, w.clock
	f.setStart(w.start)
	return nil
}

func (w *wfdbHeader) removeBaselines(dst [][]float64, where *recording.Source) error {
	for i := 0; i < len(dst) && w.signals != nil; i++ {
		if where.Pick(i) >= len(w.signals) {
			return errChanged
		}
		baseline := w.signals[where.Pick(i)].baseline
		for j, v := range dst[i] {
			if dst[i][j] = v - baseline; v == wfdbInvalid {
				dst[i][j] = math.NaN()
			}
		}
	}
	return nil
}
