package queue

import (
	"bytes"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"github.com/szsweep/szsweep/step"
)

// Protocol is the version of the messages in this file. The subjects, and the fields of beacon and heartbeat that
// carry an id or a protocol, are the same in every version, so that a mismatch can be reported.
const Protocol = 1

// MaxBody is the largest body of a task, and the largest reply: NATS's default limit, less room for a header.
const MaxBody = 1<<20 - 16<<10

const (
	subjectProbe   = "szsweep.probe"   // is there a coordinator?
	subjectBeacon  = "szsweep.beacon"  // coordinator to everyone
	subjectReports = "szsweep.reports" // workers to coordinator; one subject keeps each worker's in order
	subjectWorker  = "szsweep.worker." // + worker: coordinator to one worker
	subjectTasks   = "szsweep.tasks."  // + stream + "." + worker
	streamPrefix   = "SZSWEEP_TASKS_"
	doctorPrefix   = "SZSWEEP_DOCTOR_"
)

func protocol(version string) string {
	return strings.TrimSuffix(fmt.Sprintf("%d.%s", Protocol, version), ".")
}

func taskSubject(stream, worker string) string { return subjectTasks + stream + "." + worker }

// newID returns a random name that NATS allows in subjects, streams and consumers.
func newID() string { return strings.ToLower(rand.Text()[:12]) }

// beacon announces a coordinator, once a beat.
type beacon struct {
	Protocol    string        `json:"protocol"`
	Coordinator string        `json:"coordinator"`
	Host        string        `json:"host"`
	Started     int64         `json:"started"` // Unix nanoseconds; of two coordinators, the later gives way
	Stream      string        `json:"stream"`
	Lease       time.Duration `json:"lease"`
	Store       string        `json:"store,omitempty"`
}

// beatOf returns the time between beacons and between heartbeats.
func beatOf(lease time.Duration) time.Duration { return min(lease/5, time.Second) }

// order is a message to workers, with one field set.
type order struct {
	Beacon *beacon `json:"beacon,omitempty"`
	Cancel string  `json:"cancel,omitempty"` // a run
}

// claim is one run of a task on a worker.
type claim struct {
	Run    string `json:"run"` // the coordinator's id, a dash and a number
	Task   string `json:"task"`
	Memory int64  `json:"memory,omitempty"`
}

// assignment starts a run. The task's body follows it.
type assignment struct {
	claim
	Deadline time.Duration `json:"deadline"`
}

// report is a message from a worker, with a heartbeat or a result. A result's reply follows it.
type report struct {
	Worker    string     `json:"worker"`
	Heartbeat *heartbeat `json:"heartbeat,omitempty"`
	Result    *result    `json:"result,omitempty"`
}

type heartbeat struct {
	Protocol string     `json:"protocol"`
	Host     string     `json:"host"`
	Slots    int        `json:"slots"`
	Memory   int64      `json:"memory,omitempty"`
	Plugins  []step.Def `json:"plugins,omitempty"`
	Stream   string     `json:"stream,omitempty"` // the one that it takes tasks from
	Holds    []claim    `json:"holds,omitempty"`
	Done     int64      `json:"done"`
	Problem  string     `json:"problem,omitempty"` // why it takes no tasks
	Veteran  bool       `json:"veteran,omitempty"` // it has worked for another coordinator
	Leaving  bool       `json:"leaving,omitempty"`
}

type outcome string

const (
	outcomeDone      outcome = "done"
	outcomeFailed    outcome = "failed"
	outcomePermanent outcome = "permanent"
	outcomeTransient outcome = "transient"
	outcomeReturned  outcome = "returned" // cancelled, or handed back unfinished
)

type result struct {
	Run     string  `json:"run"`
	Task    string  `json:"task"`
	Outcome outcome `json:"outcome"`
	Cause   string  `json:"cause,omitempty"`
}

// encode returns a message: a line of JSON, then the body as it is.
func encode(header any, body []byte) []byte {
	line, err := json.Marshal(header)
	if err != nil {
		panic(fmt.Sprintf("queue: %v", err))
	}
	message := make([]byte, 0, len(line)+1+len(body))
	return append(append(append(message, line...), '\n'), body...)
}

func decode(message []byte, header any) (body []byte, err error) {
	line, body, _ := bytes.Cut(message, []byte{'\n'})
	return body, json.Unmarshal(line, header)
}
