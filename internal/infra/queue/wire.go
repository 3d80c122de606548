package queue

import (
	"bytes"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"strings"
	"time"
)

// MaxBody is the largest body of a task, and the largest reply: NATS's default limit, less room for a header.
const MaxBody = 1<<20 - 16<<10

const (
	subjectProbe    = "szsweep.probe"     // asks for a beacon
	subjectBeacon   = "szsweep.beacon"    // the same in every version, so that a mismatch can be reported
	subjectResults  = "szsweep.results"   // from workers to the coordinator
	subjectWorker   = "szsweep.worker."   // + worker: from the coordinator to one worker
	subjectPresence = "szsweep.presence." // + worker: the bucket repeats each change here
	subjectTasks    = "szsweep.tasks."    // + epoch + "." + lane
	streamPrefix    = "SZSWEEP_TASKS_"    // + epoch
	bucketPrefix    = "SZSWEEP_WORKERS_"  // + epoch
)

// protocol joins the version of the messages in this file with that of the bodies.
func protocol(version string) string { return "2." + version }

func mismatch(worker, coordinator string) error {
	return fmt.Errorf("the worker speaks protocol %s and the coordinator %s; run the same szsweep version on both",
		worker, coordinator)
}

// newID returns a random name that NATS allows in subjects, streams and keys.
func newID() string { return strings.ToLower(rand.Text()[:12]) }

// beatOf returns the time between beacons, and between a worker's heartbeats.
func beatOf(lease time.Duration) time.Duration { return min(lease/5, time.Second) }

// order is a message to workers: a beacon, or the id of a task that nobody waits for any more.
type order struct {
	Beacon *beacon `json:"beacon,omitempty"`
	Cancel string  `json:"cancel,omitempty"`
}

// beacon announces a coordinator, and where its tasks are.
type beacon struct {
	Protocol, Host, Store string
	Started               int64  // in Unix nanoseconds; of two coordinators, the later gives way
	Epoch                 string // names the stream and the bucket
	Lease, Deadline       time.Duration
	Lanes                 map[string]class // by consumer: what a worker must have to pull from it
}

// envelope comes before a task's body.
type envelope struct {
	ID, Epoch          string
	Serial, Memory     int64    // Serial tells the task's messages apart
	Deaths, MostDeaths int      // under earlier messages, and at which the task is given up
	Avoid              []string // workers that must leave the task to others
}

// The outcomes of an attempt.
const (
	outcomeDone      = "done"
	outcomeFailed    = "failed"
	outcomePermanent = "permanent"
	outcomeTransient = "transient"
	outcomeReturned  = "returned" // handed back unfinished
	outcomeDied      = "died"     // with its worker
	outcomeLost      = "lost"     // with its stream
)

// result comes before a task's reply. Its envelope's Deaths include those that the delivery count showed.
type result struct {
	envelope
	Worker, Outcome, Cause string
	Ack                    string // the subject that acknowledges the task's message
	Seconds                float64
	reply                  []byte
}

// presence is a worker's entry in the bucket.
type presence struct {
	WorkerInfo
	Protocol string            `json:"protocol"`
	Capacity int               `json:"capacity"` // how many tasks it takes at once, or 0 if it takes none
	Memory   int64             `json:"memory"`
	Holds    map[string]string `json:"holds"` // the epoch of each task, by id
}

// encode returns a message: a line of JSON, then the body as it is.
func encode(header any, body []byte) []byte {
	line, _ := json.Marshal(header) // Work has checked the plugins, and all else has a JSON form.
	return append(append(line, '\n'), body...)
}

func decode(message []byte, header any) (body []byte, ok bool) {
	line, body, _ := bytes.Cut(message, []byte{'\n'})
	return body, json.Unmarshal(line, header) == nil
}
