package format

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/szsweep/szsweep/internal/lib/text"
)

var (
	statedRate = regexp.MustCompile(`(?i)(?:^|[^a-z])(?:sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|fs|srate|sfreq)` +
		`[ _]*(?:[(\[]?(k?hz)[)\]]?)?[\s"]*[\s=:,;][\s"]*(\d+(?:[.,]\d+)?)"?\s*(k?hz)?(?:$|[^\d.e])`)
	statedUnit = regexp.MustCompile(`(?i)(?:^|[^a-z])units?[\s"]*[=:,;\t][\s"]*(\pL+)[\s",;]*$`)
	// telling finds the words of a line that may say how to read the numbers.
	telling = regexp.MustCompile(`(?i)(?:^|[^a-z])(?:gain|scal(?:e|ing)|resolution|units?|sampl(?:e|ing)[ _]?` +
		`(?:rate|freq|interval|period)\w*|[mn]v|\w*volts?)(?:$|[^a-z])`)
	thousands = regexp.MustCompile(`^[1-9]\d{0,2}[.,]\d{3}$`)

	bracketedUnit = regexp.MustCompile(`^(.*?)\s*[(\[{<（［]\s*([^()\[\]]+?)\s*[)\]}>）］]$`)
	// unitWord is a voltage anywhere in a name, with any factor before it, as in "C3 x10 mV".
	unitWord = regexp.MustCompile(`(?:^|[ _/,(\[])((?:[x*]\d+|\d*\.\d+) ?|10+)?([mnuµμ]V|[mu]v)(?:$|[ _)\]])`)
)

// preamble is what the lines above a text signal's header state.
type preamble struct {
	rate float64
	unit string
}

// readPreamble finds the rate and the unit in comments and titles, and accounts for the other lines.
// Those are named by their numbers alone, since they may name a patient.
func readPreamble(f *Description, lines []text.Line) (p preamble) {
	var doubtful []string
	for _, line := range lines {
		content := line.Text[:min(len(line.Text), 1024)]
		rate, unit := rateIn(content), statedUnit.FindStringSubmatch(content)
		switch {
		case rate != 0 && (p.rate == 0 || p.rate == rate):
			p.rate = rate
			if unit != nil && gainOf(unit[1]) != 0 {
				p.unit = unit[1]
			}
		case unit != nil && gainOf(unit[1]) != 0 && p.unit == "":
			p.unit = unit[1]
		default:
			f.unused("line", fmt.Sprint(line.Number), "it is a title or a comment")
			if telling.MatchString(content) || rate != 0 {
				doubtful = append(doubtful, fmt.Sprint(line.Number))
			}
		}
	}
	if len(doubtful) > 0 {
		f.Doubt("line %s seems to speak of the rate or the scale, and is not understood; check both, "+
			"and give them if they are wrong (--rate, --unit)", text.List(doubtful, 4))
	}
	return p
}

// rateIn returns the rate in Hz that a line states beyond doubt, or 0.
func rateIn(line string) float64 {
	m := statedRate.FindStringSubmatch(line)
	if m == nil || thousands.MatchString(m[2]) && (strings.Contains(m[2], ",") || strings.IndexByte(m[2], '.') == 1) {
		return 0
	}
	rate, _ := text.Decimal(m[2])
	if strings.EqualFold(m[1], "khz") || strings.EqualFold(m[3], "khz") {
		return 1000 * rate
	}
	return rate
}

// splitUnit finds a unit in a column's name, such as "Fp1 (mV)" or "Fp1_mV". Failing that, the unit is as given.
// Only a voltage in brackets is taken off the name. One with a factor is returned with it, as no unit that is known.
func splitUnit(name, given string) (bare, unit string) {
	if m := bracketedUnit.FindStringSubmatch(name); m != nil && gainOf(m[2]) != 0 {
		return m[1], m[2]
	} else if m != nil && isOtherUnit(m[2]) && len(m[2]) > 1 {
		return name, m[2]
	}
	if m := unitWord.FindStringSubmatch(name); m != nil {
		return name, m[1] + m[2]
	}
	return name, given
}
