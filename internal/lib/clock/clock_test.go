package clock

import (
	"fmt"
	"math"
	"testing"
)

func describe(t Time) string {
	out := FormatTime(t.Seconds)
	for _, date := range t.Date {
		if t.Dated && math.IsNaN(date) {
			out += " none"
		} else if t.Dated {
			out += " " + Format(date)[:10]
		}
	}
	for i, on := range []bool{t.Short, t.OfDay && !t.Dated, t.Elapsed, t.Zoned} {
		if on {
			out += " " + []string{"short", "of day", "elapsed", "zoned"}[i]
		}
	}
	return out
}

func TestSpellings(t *testing.T) {
	const march5 = "22:00:30 2024-03-05 2024-03-05"
	for cell, want := range map[string]string{
		"9:00:41.25": "09:00:41.25", "09:00:41,250000": "09:00:41.25", "19.58.36": "19:58:36", "1h02m03s": "01:02:03",
		"14h30": "14:30:00", "14:30": "00:14:30 short", "75:30.5": "01:15:30.5 short elapsed",
		"0:00:30": "00:00:30 elapsed", "26:00:00": "26:00:00 elapsed", "1 day, 2:00:00": "26:00:00 elapsed",
		"10:00:30 PM": "22:00:30 of day", "12:05\u202fa.m.": "00:05:00 of day", "12:05 pm": "12:05:00 of day",
		"2024-03-05 22:00:30": march5, "2024/3/5 10:00:30 PM": march5, "5.3.24 22.00.30": march5,
		"Tue, 5 Mar 2024 22:00:30": march5, "March 5th, 2024 at 22:00:30": march5, "05-Oct-2024 22:00:30": "22:00:30 " +
			"2024-10-05 2024-10-05",
		"2024-03-05T22:00:30Z": march5 + " zoned", "2024-03-05T22:00:30+01:00": march5 + " zoned",
		"05/03/2024 22:00": "22:00:00 2024-03-05 2024-05-03", "3/15/24 1:00": "01:00:00 none 2024-03-15",
		"30": "", "30.5": "", "1.200.300": "", "10:75:00": "", "13:00 PM": "", "31/02/2024 1:00": "", "about 1:00": "",
	} {
		got := ""
		if parsed, ok := Parse(cell); ok {
			got = describe(parsed)
		}
		if got != want {
			t.Errorf("%q is read as %q, want %q", cell, got, want)
		}
	}
	if got := fmt.Sprint(Format(FromSerial(45356.917013889)), " ", Wrap(-60)); got != "2024-03-05 22:00:30 86340" {
		t.Errorf("a serial date and a wrapped difference are %s", got)
	}
}

func FuzzClock(f *testing.F) {
	for _, seed := range []string{"9:00:41.25", "Tue, 5 Mar 2024 10:00:30 PM", "05/03/24 22.00.30+01:00", "1 day, 2h03m04s"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, cell string) {
		parsed, ok := Parse(cell)
		if !ok {
			return
		}
		if !(parsed.Seconds >= 0 && parsed.Seconds < 1e9) || parsed.Dated && math.IsNaN(parsed.Date[0]) && math.IsNaN(parsed.Date[1]) {
			t.Fatalf("%q is read as %+v", cell, parsed)
		}
		if again, ok := Parse(FormatTime(parsed.Seconds)); parsed.Seconds < 999*3600 && (!ok || math.Abs(again.Seconds-parsed.Seconds) > 1e-3) {
			t.Errorf("%q is written as %s, which is read as %+v", cell, FormatTime(parsed.Seconds), again)
		}
	})
}
