package web_test

import (
	"encoding/csv"
	"encoding/json"
	"net/http"
	"strings"

	"github.com/szsweep/szsweep/internal/infra/api"
)

// checkScores follows the links on a trial's page to its held-out scores.
func checkScores(s *site) {
	trial := s.winner(formula).Trial
	links := matches(`href="([^"]*/scores\.[^"]*)"`, s.get(path("/trials/"+trial, "subject", formula)))
	if len(links) != 2 {
		s.Fatalf("the trial's page has the links %q", links)
	}
	_, header, body := s.request(http.MethodGet, links[0])
	lines, err := csv.NewReader(strings.NewReader(body)).ReadAll()
	s.must(err)
	var scores []api.Score
	s.must(json.Unmarshal([]byte(s.get(links[1])), &scores))
	const windows = 4 * 150
	if len(scores) != windows || len(lines) != windows+1 || !strings.HasPrefix(header.Get("Content-Disposition"), "attachment") {
		s.Fatalf("%d scores and %d lines, with the headers %v", len(scores), len(lines), header)
	}
	if scores[0].Subject != formula || lines[1][0] != "'"+formula {
		s.Errorf("the subject is %q in JSON and %q in CSV", scores[0].Subject, lines[1][0])
	}
	route := api.Path(sweepName, "/trials/"+trial+"/scores")
	if status, header, _ := s.request(http.MethodGet, route+"?format=xml"); status != http.StatusBadRequest ||
		header.Get("Content-Disposition") != "" {
		s.Errorf("an unknown format gives the status %d and the headers %v", status, header)
	}
}
