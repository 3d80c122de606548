package format

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/channel"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// slowestEEG is the rate in Hz below which a channel is taken for something else, if there are faster ones.
const slowestEEG = 20

// channelInfo is what a file says of one channel. Any field may be blank.
type channelInfo struct {
	name, unit string
	kind       string  // the type that the file gives it, such as "EOG"
	scale      float64 // turns a stored value into the unit; 0 for 1
	rate       float64 // in Hz, where channels can differ in it
	needsUnit  bool    // the format asks for a unit, so a blank one is doubtful
	unusable   string  // why it cannot be read at all
	consumed   bool    // it holds times or annotations, which are used as such
}

// named returns n channels with the given names. If those are not n, it warns and leaves the channels to be numbered.
func (f *Description) named(names []string, n int) []channelInfo {
	all := make([]channelInfo, n)
	if len(names) == n {
		for i, name := range names {
			all[i].name = name
		}
	} else if len(names) > 0 {
		f.Doubt("the file names %d channels and holds %d, so the channels are numbered instead", len(names), n)
	}
	return all
}

// choose settles the channels and their gains: those that the user names, or else all that are EEG at one rate.
// Every other channel gets an entry in Unused.
func (f *Description) choose(all []channelInfo, h Hints) error {
	if len(all) > recording.MaxChannels {
		return tooManyChannels(int64(len(all)))
	}
	names := make([]string, len(all))
	for i, c := range all {
		names[i] = c.name
	}
	names = channel.Unique(names)
	reasons := make([]string, len(all))
	var picks []int
	if len(h.Channels) > 0 {
		var err error
		if picks, err = pickNamed(all, names, reasons, h.Channels); err != nil {
			return err
		}
	} else {
		picks = f.oneRate(all, names, reasons, pickEEG(all, names, reasons, h))
		f.doubtNames(names, picks)
	}
	if len(picks) == 0 {
		return fmt.Errorf("none of its channels (%s) is taken for EEG; name those to read (--channels)", text.List(names, 32))
	}
	for i, reason := range reasons {
		if reason != "" && !all[i].consumed {
			f.unused("channel", names[i], reason)
		}
	}
	f.keep(names, picks)
	f.calibrate(all, h)
	return nil
}

// pickNamed finds the wanted channels, and fills in the reasons for the others.
func pickNamed(all []channelInfo, names, reasons, wanted []string) ([]int, error) {
	picks, missing := channel.Match(wanted, names)
	if len(missing) > 0 {
		return nil, fmt.Errorf("there is no channel %s; the file has %s", strings.Join(missing, ", "), text.List(names, 32))
	}
	for i := range reasons {
		reasons[i] = "it is not among the channels asked for"
	}
	for _, i := range picks {
		if all[i].unusable != "" {
			return nil, fmt.Errorf("the channel %s cannot be read, as %s; choose another", names[i], all[i].unusable)
		}
		reasons[i] = ""
	}
	return picks, nil
}

// pickEEG returns the channels of which nothing says that they are not EEG, and fills in the reasons for the others.
func pickEEG(all []channelInfo, names, reasons []string, h Hints) (picks []int) {
	voltages := slices.ContainsFunc(all, func(c channelInfo) bool { return gainOf(c.unit) != 0 })
	for i, c := range all {
		switch {
		case h.LeaveOut[names[i]] != "":
			reasons[i] = h.LeaveOut[names[i]]
		case c.unusable != "":
			reasons[i] = c.unusable
		case channel.Placeholder(c.name):
			reasons[i] = "it is a placeholder"
		case channel.Auxiliary(c.name):
			reasons[i] = "its name is that of a marker, a label or a sensor that is not EEG"
		case voltages && isOtherUnit(c.unit), c.kind == notVoltage:
			reasons[i] = fmt.Sprintf("its unit, %.20q, is no voltage", c.unit)
		case channel.OtherType(c.kind):
			reasons[i] = fmt.Sprintf("its type is %.20s", c.kind)
		default:
			picks = append(picks, i)
		}
	}
	return picks
}

// notVoltage is the type of a channel in a format whose EEG always has a unit of voltage, when it has another.
const notVoltage = "not a voltage"

// oneRate keeps the picks that have the commonest rate among those that are most like EEG.
func (f *Description) oneRate(all []channelInfo, names, reasons []string, picks []int) (kept []int) {
	if !slices.ContainsFunc(picks, func(i int) bool { return all[i].rate != all[picks[0]].rate }) {
		return picks
	}
	voters := picks
	for _, unlike := range []func(int) bool{
		func(i int) bool { return all[i].rate < slowestEEG },
		func(i int) bool { return channel.EyeOrMuscle(all[i].name) },
		func(i int) bool { return gainOf(all[i].unit) == 0 },
	} {
		if rest := slices.DeleteFunc(slices.Clone(voters), unlike); len(rest) > 0 {
			voters = rest
		}
	}
	votes, rate := map[float64]int{}, 0.0
	for _, i := range voters {
		r := all[i].rate
		votes[r]++
		if votes[r] > votes[rate] || votes[r] == votes[rate] && r > rate {
			rate = r
		}
	}
	var others []string
	for _, i := range picks {
		if all[i].rate == rate {
			kept = append(kept, i)
			continue
		}
		reasons[i] = fmt.Sprintf("its rate is %.6g Hz, and that of the EEG %.6g Hz", all[i].rate, rate)
		others = append(others, withRate(names[i], all[i].rate))
	}
	f.Doubt("mixed rates: the channels at %.6g Hz are read, and %s left out; to read others, name them (--channels)",
		rate, text.List(others, 6))
	return kept
}

func withRate(name string, rate float64) string { return fmt.Sprintf("%s (%.6g Hz)", name, rate) }

// doubtNames warns of channels of the eyes and muscles. They are read, since some detectors use them on purpose.
func (f *Description) doubtNames(names []string, picks []int) {
	var doubtful []string
	for _, i := range picks {
		if channel.EyeOrMuscle(names[i]) {
			doubtful = append(doubtful, names[i])
		}
	}
	if len(doubtful) > 0 {
		f.Doubt("read as EEG, though named for the eyes or muscles: %s; name the channels to read (--channels)",
			text.List(doubtful, 6))
	}
}

// keep sets the channels, and those left out, from the names of all and the places of those to read.
func (f *Description) keep(names []string, picks []int) {
	f.Channels, f.LeftOut, f.Source.Picks = make([]string, len(picks)), nil, picks
	kept := make([]bool, len(names))
	for i, pick := range picks {
		f.Channels[i], kept[pick] = names[pick], true
	}
	for i, name := range names {
		if !kept[i] {
			f.LeftOut = append(f.LeftOut, name)
		}
	}
	if f.LeftOut == nil && slices.IsSorted(picks) {
		f.Source.Picks = nil
	}
}

// calibrate sets the chosen channels' types and gains. A unit is the file's, else the user's, else µV.
func (f *Description) calibrate(all []channelInfo, h Hints) {
	var unknown []string
	for i, name := range f.Channels {
		c := all[f.Source.Pick(i)]
		gain := cmp.Or(gainOf(c.unit), gainOf(h.Unit))
		if gain == 0 && (c.needsUnit || c.unit != "") {
			unknown = append(unknown, fmt.Sprintf("%s (%.20q)", name, c.unit))
		}
		if gain = cmp.Or(gain, 1) * cmp.Or(c.scale, 1); gain != 1 {
			if f.Source.Gains == nil {
				f.Source.Gains = slices.Repeat([]float64{1}, len(f.Channels))
			}
			f.Source.Gains[i] = gain
		}
		if c.kind != "" {
			if f.Types == nil {
				f.Types = make([]string, len(f.Channels))
			}
			f.Types[i] = strings.ToLower(c.kind)
		}
	}
	if len(unknown) > 0 {
		f.Doubt("the unit of %s is no voltage, so the values are taken as µV; give the true unit (--unit)",
			text.List(unknown, 4))
	}
}

// usableScale reports whether a file's factor from stored values to a unit is one that a recorder could have.
func usableScale(scale float64) bool { return math.Abs(scale) > 1e-30 && math.Abs(scale) < 1e30 }
