package brainvision

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/data/format/numeric"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// Header is a .vhdr file.
type Header struct {
	DataFile, MarkerFile string
	Interval             float64 // between samples, in µs
	Points               int64   // samples of each channel; 0 if it does not say
	Vectorized           bool    // each channel is stored whole, one after another
	Channels             []Channel
	// UnknownLines are the lines that set something unknown about the samples.
	UnknownLines []int

	ASCII                  bool
	SkipLines, SkipColumns int64 // of ASCII samples

	Type            numeric.Type // of binary samples
	Offset, Trailer int64        // bytes before and after them
}

// Channel is one entry of [Channel Infos].
type Channel struct {
	Name, Unit string
	Resolution float64 // what a stored 1 is in the unit
}

var binaryFormats = map[string]numeric.Type{
	"int16":       {Kind: numeric.Signed, Size: 2},
	"uint16":      {Kind: numeric.Unsigned, Size: 2},
	"int32":       {Kind: numeric.Signed, Size: 4},
	"ieeefloat32": {Kind: numeric.Float, Size: 4},
}

// harmlessKeys do not change where the samples are, or what they mean.
var harmlessKeys = []string{
	"codepage", "decimalsymbol", "averaged", "averagedsegments", "segmentationtype", "segmentdatapoints", "layers",
}

// ReadHeader parses a header of the given size. It refuses one with more than maxChannels.
func ReadHeader(r io.Reader, size int64, maxChannels int) (*Header, error) {
	p := headerParser{channels: map[int]Channel{}, maxChannels: maxChannels}
	if err := eachEntry(r, size, p.visit); err != nil {
		return nil, err
	}
	var missing []string
	for _, key := range []struct {
		name  string
		given bool
	}{
		{"NumberOfChannels", p.count > 0},
		{"SamplingInterval", p.Interval > 0},
		{"BinaryFormat", p.ASCII || p.Type.Size > 0},
	} {
		if !key.given {
			missing = append(missing, key.name)
		}
	}
	if len(missing) > 0 {
		return nil, fmt.Errorf("the BrainVision header gives no %s; copy it again, or export the recording again, "+
			"or as EDF", strings.Join(missing, ", "))
	}
	for n := 1; n <= int(p.count); n++ {
		if c, ok := p.channels[n]; ok {
			p.Channels = append(p.Channels, c)
		}
	}
	if len(p.Channels) != int(p.count) || len(p.channels) != int(p.count) {
		return nil, fmt.Errorf("NumberOfChannels is %d, and [Channel Infos] does not have just Ch1 to Ch%[1]d; "+
			"export the recording again", p.count)
	}
	p.Type.BigEndian = p.bigEndian && p.Type.Kind != numeric.Float // the key is defined for integers only
	return &p.Header, nil
}

type headerParser struct {
	Header
	count       int64
	bigEndian   bool
	channels    map[int]Channel
	maxChannels int
}

func (p *headerParser) visit(e entry) error {
	switch e.section {
	case "commoninfos", "binaryinfos", "asciiinfos":
		return p.setting(e)
	case "channelinfos":
		return p.channel(e)
	}
	return nil
}

func (p *headerParser) setting(e entry) (err error) {
	either := func(no, yes string) (bool, error) {
		if !strings.EqualFold(e.value, no) && !strings.EqualFold(e.value, yes) {
			return false, e.errorf("%.40q is neither %s nor %s", e.value, no, yes)
		}
		return strings.EqualFold(e.value, yes), nil
	}
	switch e.key {
	case "datafile":
		p.DataFile = e.value
	case "markerfile":
		p.MarkerFile = e.value
	case "dataformat":
		p.ASCII, err = either("BINARY", "ASCII")
	case "dataorientation":
		p.Vectorized, err = either("MULTIPLEXED", "VECTORIZED")
	case "usebigendianorder":
		p.bigEndian, err = either("NO", "YES")
	case "numberofchannels":
		if p.count, err = e.count(e.value); p.count > int64(p.maxChannels) {
			err = p.tooManyChannels()
		}
	case "datapoints":
		p.Points, err = e.count(e.value)
	case "dataoffset":
		p.Offset, err = e.count(e.value)
	case "trailersize":
		p.Trailer, err = e.count(e.value)
	case "skiplines":
		p.SkipLines, err = e.count(e.value)
	case "skipcolumns":
		p.SkipColumns, err = e.count(e.value)
	case "samplinginterval":
		p.Interval, _ = text.Decimal(e.value)
	case "binaryformat":
		if p.Type = binaryFormats[text.Key(e.value)]; p.Type.Size == 0 {
			err = e.errorf("the BinaryFormat %.40q is not INT_16, UINT_16, INT_32 or IEEE_FLOAT_32", e.value)
		}
	case "datatype":
		if text.Key(e.value) != "timedomain" {
			err = fmt.Errorf("the DataType is %.40q, which is no signal in time; export the recording itself", e.value)
		}
	case "segmentheadersize":
		if e.value != "0" {
			err = errors.New("its segments have headers of their own, which are not read; export the recording again")
		}
	default:
		if !slices.Contains(harmlessKeys, e.key) && len(p.UnknownLines) < 100 {
			p.UnknownLines = append(p.UnknownLines, e.line)
		}
	}
	return err
}

func (p *headerParser) channel(e entry) error {
	n := e.numbered("ch")
	if _, repeated := p.channels[n]; n == 0 || repeated {
		return e.errorf("the entry has no channel number of its own")
	}
	if len(p.channels) == p.maxChannels {
		return p.tooManyChannels()
	}
	fields := e.fields(4)
	c := Channel{Name: fields[0], Unit: fields[3], Resolution: 1}
	if text.IsNumber(c.Unit) {
		return e.errorf("the unit is %.40q, so the resolution seems to have a decimal comma", c.Unit)
	} else if c.Unit == "" {
		c.Unit = "µV"
	}
	if fields[2] != "" {
		var ok bool
		if c.Resolution, ok = text.Decimal(fields[2]); !ok {
			return e.errorf("the resolution %.40q is not a number", fields[2])
		}
	}
	p.channels[n] = c
	return nil
}

func (p *headerParser) tooManyChannels() error {
	return fmt.Errorf("it has more than the limit of %d channels; export fewer", p.maxChannels)
}
