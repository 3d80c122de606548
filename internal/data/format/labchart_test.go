package format

import (
	"testing"

	"github.com/szsweep/szsweep/internal/data/format/mat"
)

// labChartExport has two blocks, which start at 12:00:00 and 12:00:27 on 1 March 2024.
var labChartExport = files{"a.txt", "Interval=\t0.025 s\nExcelDateTime=\t4.53525e+04\t01/03/2024 12:00:00\n" +
	"TimeFormat=\tStartOfBlock\nDateFormat=\t\nChannelTitle=\tEEG 1\tFlow\nRange=\t2.000 mV\t10.000 V\nUnitName=\t*\tl/min\n" +
	"0\t0.5\t7\n0.025\t-1\t7\t#* seizure start #1 moved\n0.05\tNaN\t7\n" +
	"Interval=\t0.025 s\nExcelDateTime=\t4.53525003125e+04\t01/03/2024 12:00:27\n" +
	"TimeFormat=\tStartOfBlock\nChannelTitle=\tEEG 1\tFlow\nRange=\t500.0 µV\t10.000 V\nUnitName=\t*\tl/min\n" +
	"0\t250\t7\t#* seizure end\n0.025\t125\t7\n"}

func TestLabChartText(t *testing.T) {
	for name, all := range map[string]files{
		"as exported":    labChartExport,
		"decimal commas": labChartExport.with(".", ",", "\n", "\r\n", "µ", "\xb5"),
		"saved as CSV":   labChartExport.with("\t", ","),
		"no times":       labChartExport.with("\n0\t", "\n", "\n0.025\t", "\n", "\n0.05\t", "\n"),
		"with dates":     labChartExport.with("\n0\t", "\n0\t3/1/24\t", "\n0.025\t", "\n0.025\t3/1/24\t", "\n0.05\t", "\n0.05\t3/1/24\t"),
	} {
		t.Run(name, func(t *testing.T) {
			d, x := all.read(t, Hints{})
			prints(t, "40 [EEG 1] [[500 -1000 NaN 250 125]] [channel:Flow]", d.Rate, d.Channels, x, unusedNames(d))
			prints(t, "[{0 0 3} {27 3 2}] 43200", d.Segments, d.Clock.Value)
			prints(t, "[{0.025 0 seizure start} {0.025 0 moved} {27 0 seizure end}]", d.Annotations)
			doubted(t, d)
		})
	}
	d, _ := labChartExport.with("ExcelDateTime=", "TopValue=").read(t, Hints{})
	prints(t, "[{0 0 3} {0.075 3 2}] false", d.Segments, d.Clock.Known)
	doubted(t, d, "gaps between its 2 blocks")

	labChartExport.with("\n0.05\t", "\n0.5\t").refused(t, Hints{}, "a.txt:1:", "3 rows should span 0.05 s")
	labChartExport.with("Flow\nRange=\t500", "Fz\nRange=\t500").refused(t, Hints{}, "a.txt:11:", "other channels")
	labChartExport.with("\t125\t7", "\t125").refused(t, Hints{}, "a.txt:18:", "cut short")
	labChartExport.with("\t125\t7", "\t125\t7\t8").refused(t, Hints{}, "a.txt:18:", "no comment")
}

// labChartForMATLAB has two blocks of three channels. The second is off in the first block, and the third is slow.
func labChartForMATLAB(more ...mat.Array) files {
	return matFiles("a.mat", append(more,
		mat.Doubles("data", []float64{1, 2, 3, 9, 4, 5, 6, 7, 9}),
		mat.Doubles("datastart", []float64{1, 5}, []float64{-1, 7}, []float64{4, 9}),
		mat.Doubles("dataend", []float64{3, 6}, []float64{-1, 8}, []float64{4, 9}),
		mat.Doubles("samplerate", []float64{40, 40}, []float64{0, 40}, []float64{1, 1}),
		mat.Texts("titles", []string{"Left", "Right", "Slow"}), mat.Texts("unittext", []string{"V", "mV"}),
		mat.Doubles("unittextmap", []float64{2, 1}, []float64{-1, 2}, []float64{1, 1}),
		mat.Doubles("blocktimes", []float64{739312.5, 739312.5 + 27.0/86400}), mat.Doubles("tickrate", []float64{40, 40}),
		mat.Doubles("com", []float64{-1, 1, 1, 1, 2}, []float64{1, 2, 0, 1, 1}),
		mat.Texts("comtext", []string{"seizure end", "seizure start"}))...)
}

func TestLabChartForMATLAB(t *testing.T) {
	d, x := labChartForMATLAB().read(t, Hints{})
	prints(t, "40 [Left Right] [[1000 2000 3000 4e+06 5e+06] [NaN NaN NaN 6000 7000]]", d.Rate, d.Channels, x)
	prints(t, "[{0 0 3} {27 3 2}] 43200 [{0.025 0 seizure start} {27 0 seizure end}]", d.Segments, d.Clock.Value, d.Annotations)
	prints(t, "[channel:Slow]", unusedNames(d))
	doubted(t, d, "Right was off")

	same := func(name string, v float64) mat.Array {
		return mat.Doubles(name, []float64{v, v}, []float64{v, v}, []float64{v, v})
	}
	_, x = labChartForMATLAB(same("scaleunits", 0.5), same("scaleoffset", 2)).read(t, Hints{Channels: []string{"Right"}})
	prints(t, "[[4000 4500]]", x)
	labChartForMATLAB().refused(t, Hints{Channels: []string{"Left", "Slow"}}, "differ in rate")
	labChartForMATLAB(same("dataend", 99)).refused(t, Hints{}, "does not lie within data")

	d, x = matFiles("a.mat", mat.Doubles("data_block1", ramp(1, 3)...), char("titles_block1", "Left"), char("units_block1", "mV"),
		mat.Doubles("ticktimes_block1", []float64{0, 0.025, 0.05})).read(t, Hints{})
	prints(t, "40 [Left] [[0 1000 2000]]", d.Rate, d.Channels, x)
}
