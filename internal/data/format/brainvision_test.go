package format

import (
	"encoding/binary"
	"strings"
	"testing"
)

var little = binary.LittleEndian

// brainVision has four samples at 250 Hz, of two channels of EEG and one of skin conductance.
var brainVision = files{
	"a.vhdr", `Brain Vision Data Exchange Header File Version 1.0
; simulated
[Common Infos]
DataFile=a.eeg
MarkerFile=a.vmrk
DataFormat=BINARY
DataOrientation=MULTIPLEXED
NumberOfChannels=3
SamplingInterval=4000
[Binary Infos]
BinaryFormat=INT_16
[Channel Infos]
Ch1=C3\1left,,0.5
Ch2=C4,,2,mV
Ch3=Skin,,1,µS
[Comment]
Anything at all = may follow
`,
	"a.eeg", packed[int16](little, 2, 1, 9, -4, 2, 9, 6, 3, 9, 8, 4, 9),
	"a.vmrk", `Brain Vision Data Exchange Marker File, Version 1.0
[Marker Infos]
Mk1=New Segment,,1,1,0,20240305220030500000
Mk2=Comment,seizure\1 tonic,2,2,0
Mk3=Stimulus,S  1,4,1,0
`,
}

const brainVisionValues = "[C3,left C4] [[1 -2 3 4] [2000 4000 6000 8000]]"

func (all files) withSamples(content string) files {
	changed := all.with()
	changed[3] = content
	return changed
}

func TestBrainVision(t *testing.T) {
	d, x := brainVision.read(t, Hints{})
	prints(t, brainVisionValues, d.Channels, x)
	prints(t, "250 [channel:Skin] [a.eeg a.vmrk] true", d.Rate, unusedNames(d), d.Companions, d.Continuous)
	prints(t, "true [{0.004 0.008 seizure, tonic} {0.012 0 Stimulus/S  1}]", d.Annotated, d.Annotations)
	equal(t, "start", []float64{d.Date.Value, d.Clock.Value}, []float64{1709676030.5, 22*3600 + 30.5})
	doubted(t, d)
}

func TestBrainVisionStoredInOtherWays(t *testing.T) {
	ascii := brainVision.with("BINARY", "ASCII", "[Binary Infos]\nBinaryFormat=INT_16", "[ASCII Infos]\nSkipLines=1")
	for name, all := range map[string]files{
		"vectorized": brainVision.with("MULTIPLEXED", "VECTORIZED").
			withSamples(packed[int16](little, 2, -4, 6, 8, 1, 2, 3, 4, 9, 9, 9, 9)),
		"big-endian": brainVision.with("INT_16", "INT_32\nUseBigEndianOrder=YES").
			withSamples(packed[int32](binary.BigEndian, 2, 1, 9, -4, 2, 9, 6, 3, 9, 8, 4, 9)),
		"floats": brainVision.with("INT_16", "IEEE_FLOAT_32").
			withSamples(packed[float32](little, 2, 1, 9, -4, 2, 9, 6, 3, 9, 8, 4, 9)),
		"an offset":    brainVision.with("INT_16", "INT_16\nDataOffset=3\nTrailerSize=1").withSamples("abc" + brainVision[3] + "d"),
		"Windows":      brainVision.with("\n", "\r\n", "µ", "\xb5", "=a.eeg", `=C:\data\$b.eeg`),
		"text":         ascii.withSamples("C3 C4 Skin\n2,0 1 9\n-4 2 9\n6 3 9\n\n8 4 9\n"),
		"text, by row": ascii.with("MULTIPLEXED", "VECTORIZED", "SkipLines", "SkipColumns").withSamples("a 2 -4 6 8\nb 1 2 3 4\nc 9 9 9 9"),
	} {
		t.Run(name, func(t *testing.T) {
			d, x := all.read(t, Hints{})
			prints(t, brainVisionValues, d.Channels, x)
			doubted(t, d)
		})
	}
}

func TestBrainVisionDoubts(t *testing.T) {
	for want, all := range map[string]files{
		`"old.eeg", which is not there, so a.eeg`:   brainVision.with("=a.eeg", "=old.eeg"),
		"although a.eeg lies beside it":             append(brainVision.with("=a.eeg", "=old.eeg"), "old.eeg", brainVision[3]),
		"5 bytes after the last sample in a.eeg":    brainVision.withSamples(brainVision[3] + "extra"),
		"holds 4 of 254 samples, so 1 s are lost":   brainVision.with("NumberOf", "DataPoints=254\nNumberOf"),
		`marker file "a.vmrk" is missing`:           brainVision[:4],
		"line 8 sets something about the samples":   brainVision.with("NumberOf", "Gain=3\nNumberOf"),
		"stopped and started again 1 time; seizure": brainVision.with("Mk3=Stimulus,S  1,4", "Mk3=New Segment,,3"),
	} {
		d, x := all.read(t, Hints{})
		prints(t, brainVisionValues, d.Channels, x)
		doubted(t, d, want)
		if strings.HasPrefix(want, "stopped") {
			prints(t, "[{0 0 2} {0.008 2 2}] false", d.Segments, d.Clock.Known)
		}
	}
}

func TestBrainVisionRefusals(t *testing.T) {
	for want, all := range map[string]files{
		`"a.eeg": the file is missing`:        brainVision[:2],
		"git lfs pull":                        brainVision[:2].with(brainVision[1], lfsPointer),
		"gives no NumberOfChannels, Sampling": {"a.vhdr", "Brain Vision Data Exchange Header File Version 1.0\n"},
		"limit of 4096 channels":              brainVision.with("Channels=3", "Channels=4097"),
		"just Ch1 to Ch2":                     brainVision.with("Channels=3", "Channels=2"),
		"line 13: the unit":                   brainVision.with("0.5", "0,5"),
		`"FLOAT_64" is not INT_16`:            brainVision.with("INT_16", "FLOAT_64"),
		"no signal in time":                   brainVision.with("NumberOf", "DataType=FREQUENCYDOMAIN\nNumberOf"),
		"does not fit the header's channels":  brainVision.with("MULTIPLEXED", "VECTORIZED\nDataPoints=5"),
		`"a.vmrk": line 4: "two"`:             brainVision.with("tonic,2", "tonic,two"),
		"give a.vhdr":                         brainVision[2:],
	} {
		all.refused(t, Hints{}, want)
	}
	brainVision.withSamples(lfsPointer).refused(t, Hints{}, "a.eeg", "git lfs pull")
}
