package page

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/szsweep/szsweep/coordinator/web/internal/heldout"
	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/engine/signals"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/ui/render"
	"github.com/szsweep/szsweep/search/score"
)

// The most recordings on a page, and in a section of the report.
const pageTracks, reportTracks = 12, 6

// The seconds of EEG on a page unless it is asked for more, and the seconds shown before an event.
const eegSeconds, eegLead = 10, 3

func seconds(v float64) string { return strconv.FormatFloat(math.Round(v*100)/100, 'f', -1, 64) }

// eegAddress returns "" for a feature table, which has no EEG.
func (v *View) eegAddress(r *leaderboard.Record, k *heldout.Track, from, length float64) string {
	if k.Table {
		return ""
	}
	values := boardValues(r.BoardID)
	values.Set("recording", strconv.Itoa(k.ID))
	values.Set("from", seconds(max(from, k.From)))
	if length != eegSeconds {
		values.Set("seconds", seconds(length))
	}
	return v.address("/trials/"+r.Trial+"/eeg", values)
}

// tracks draws a page of the recordings' scores over time.
func (v *View) tracks(r *leaderboard.Record, t *heldout.Trial) section {
	s, most := section{ID: "recordings", Title: "Scores over time"}, pageTracks
	if v.report {
		s.ID, most = "", reportTracks
	}
	first := min(v.Query.Offset, max(0, len(t.Tracks)-1))
	shown := t.Tracks[first:min(first+most, len(t.Tracks))]
	for _, k := range shown {
		s.Figures = append(s.Figures, v.figures(r.BoardID).Track(t, k, func(at float64) string { return v.eegAddress(r, k, at-eegLead, eegSeconds) })...)
	}
	s.Text = []string{trackLegend(t)}
	position := fmt.Sprintf("Recordings %d–%d of %d, those with seizures first", first+1, first+len(shown), len(t.Tracks))
	if !v.report && !t.Tracks[0].Table {
		s.Text[0] += " Click a seizure or an alarm to see its EEG."
	}
	if len(shown) == len(t.Tracks) {
		return s
	}
	if v.report {
		s.Notes = []string{position + "."}
		return s
	}
	at := func(offset int) string {
		return v.address("/trials/"+r.Trial, api.Query{BoardID: r.BoardID, Offset: offset}.Values()) + "#recordings"
	}
	if first > 0 {
		s.Links = append(s.Links, link{Text: "← Previous", Href: at(max(0, first-most))})
	}
	if s.Links = append(s.Links, link{Text: position}); first+len(shown) < len(t.Tracks) {
		s.Links = append(s.Links, link{Text: "Next →", Href: at(first + most)})
	}
	return s
}

func trackLegend(t *heldout.Trial) string {
	text, first := "The dashed line is the threshold.", t.Stretches[0]
	if !first.Continuous {
		return text + " Clips of one seizure or run are laid end to end."
	}
	spans := score.DefaultSpans()
	if first.Spans != nil {
		spans = *first.Spans
	}
	return fmt.Sprintf("%s An alarm from %s s before a seizure to %s s after it is not false.",
		text, seconds(spans.Before), seconds(spans.After))
}

// mistakes lists the missed seizures, then the longest false alarms, each with the way to its EEG.
func (v *View) mistakes(r *leaderboard.Record, t *heldout.Trial) section {
	const most = 15
	if v.report {
		return section{}
	}
	type mistake struct {
		score.Event
		track *heldout.Track
	}
	var missed, raised []mistake
	for _, k := range t.Tracks {
		for _, e := range k.Missed {
			missed = append(missed, mistake{e, k})
		}
		for _, e := range k.False {
			raised = append(raised, mistake{e, k})
		}
	}
	s := section{ID: "mistakes", Title: "Misses and false alarms"}
	if len(missed)+len(raised) == 0 {
		s.Text = []string{"No seizure was missed, and no alarm was false."}
		return s
	}
	slices.SortStableFunc(raised, func(a, b mistake) int { return int(math.Round(1000 * (b.Duration - a.Duration))) })
	s.Table = newTable("Mistake", "File", ">At (s)", ">Length (s)", "")
	for i, list := range [][]mistake{missed, raised} {
		name := []string{"Missed seizure", "False alarm"}[i]
		for _, m := range list[:min(len(list), most)] {
			file, at := m.track.Locate(m.Onset)
			s.Table.add(cell{Text: name}, cell{Text: file, Class: "step"}, number(fmt.Sprintf("%.1f", at)), number(fmt.Sprintf("%.1f", m.Duration)),
				cell{Text: "Show the EEG", Href: v.eegAddress(r, m.track, m.Onset-eegLead, eegSeconds)})
		}
	}
	if t.Tracks[0].Table {
		s.Table.drop(len(s.Table.Head) - 1)
	}
	if max(len(missed), len(raised)) > most {
		s.Notes = []string{fmt.Sprintf("There are %s and %s. Up to %d of each are listed, the longest alarms first; the plots above have the rest.",
			render.Count(len(missed), "missed seizure"), render.Count(len(raised), "false alarm"), most)}
	}
	return s
}

// parameter reads a number of the request, which has a default.
func (v *View) parameter(name string, otherwise, least, most float64) (float64, error) {
	text := v.Values.Get(name)
	if text == "" {
		return otherwise, nil
	}
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || !(value >= least && value <= most) {
		return 0, fault.Inputf("%s must be a number from %g to %g, not %.20q", name, least, most, text)
	}
	return value, nil
}

// EEG returns some seconds of a recording, above a trial's score.
func (v *View) EEG(ctx context.Context) (*Page, error) {
	var id, from, length float64
	var err error
	if id, err = v.parameter("recording", 0, 0, 1e9); err == nil {
		if from, err = v.parameter("from", 0, 0, 1e9); err == nil {
			length, err = v.parameter("seconds", eegSeconds, 1, 60)
		}
	}
	if err != nil {
		return nil, err
	}
	r, _, _, err := v.find(ctx)
	if err != nil {
		return nil, err
	}
	s := section{Title: "EEG of " + r.Subject + ", under trial " + r.Trial}
	if r.Subject == api.AllSubjects || r.Status != api.Complete {
		return nil, fault.Inputf("trial %s has no held-out scores of its own for %s; choose a subject on which it is complete", r.Trial, render.Title(r.BoardID))
	}
	t, err := v.heldOut(ctx, r)
	if err == nil {
		at := slices.IndexFunc(t.Tracks, func(k *heldout.Track) bool { return k.ID == int(id) })
		if at < 0 {
			return nil, fault.Inputf("%s has no recording %g with scores in time; the trial's page lists those that it has", r.Subject, id)
		}
		k := t.Tracks[at]
		if k.Table {
			return nil, fault.Inputf("%s is a feature table, which holds no EEG; the trial's page has its scores", r.Subject)
		}
		length = min(length, k.To-k.From)
		err = v.drawEEG(ctx, &s, r, t, k, min(max(from, k.From), k.To-length), length)
	}
	if err != nil {
		s.Text, err = absent(ctx, "The EEG", err)
	}
	s.Links = append(s.Links, link{Text: "Back to the trial", Href: v.trialAddress(r.BoardID, r.Trial) + "#recordings"})
	return v.page("Leaderboard", "EEG", s), err
}

func (v *View) drawEEG(ctx context.Context, s *section, r *leaderboard.Record, t *heldout.Trial, k *heldout.Track, from, length float64) error {
	const mostChannels = 128
	head, err := v.Archive.Head(ctx, v.Sweep.Name)
	if err != nil {
		return err
	}
	var source signals.Source = signals.Stored{Store: v.Archive.Store}
	if head.Root != "" {
		study, err := v.study(ctx)
		if err != nil {
			return err
		}
		source = signals.NewFolder(head.Root, study.Recordings)
	}
	channels := t.Channels()
	if len(channels) > mostChannels {
		channels, s.Notes = channels[:mostChannels], []string{fmt.Sprintf("These are the first %d of %d channels.", mostChannels, len(channels))}
	}
	strips, err := k.Read(ctx, source, channels, from, from+length)
	if err != nil {
		return err
	}
	file, at := k.Locate(from)
	if s.Text = []string{fmt.Sprintf("%s s from %s s into %s.", seconds(length), seconds(at), file)}; len(strips) == 0 {
		s.Text = append(s.Text, "The recording has a gap here.")
	} else {
		s.Figures = v.figures(r.BoardID).EEG(t, k, channels, strips, from, from+length)
	}
	if from > k.From {
		s.Links = append(s.Links, link{Text: "← Earlier", Href: v.eegAddress(r, k, from-length, max(length, 1))})
	}
	if from+length < k.To-0.01 {
		s.Links = append(s.Links, link{Text: "Later →", Href: v.eegAddress(r, k, from+length, max(length, 1))})
	}
	for _, other := range []float64{2, 5, 10, 30, 60} {
		if other <= k.To-k.From {
			s.Links = append(s.Links, link{seconds(other) + " s", v.eegAddress(r, k, from+(length-other)/2, other), other == length})
		}
	}
	return nil
}
