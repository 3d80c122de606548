package queue

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
)

const (
	// pullLife is how long requests for tasks stand before they are made anew, in case NATS has lost them.
	pullLife = 5 * time.Second
	// patience is how many tasks a worker takes from its home lane before it looks at another first.
	patience = 32
)

// puller asks several consumers for tasks at once, and can take its requests back without losing a task that is on its
// way. The client library does neither. It is for one goroutine.
type puller struct {
	conn     *Conn
	messages chan *nats.Msg
	grace    time.Duration // how long a lane has to answer before the next is asked too

	inbox   *nats.Subscription
	asked   map[string]int // tasks that have yet to come, by lane
	expires time.Time      // when the requests are made anew
	widens  time.Time      // when another lane is asked
	home    string         // the lane whose data the worker has read most lately
	taken   int
	passed  string // the lane of a task that was meant for another worker, until one is taken
}

func newPuller(c *Conn, slots int) *puller {
	trip, _ := c.nats.RTT() // It is 0 while NATS is away.
	return &puller{
		conn: c, messages: make(chan *nats.Msg, 256+64*slots), asked: map[string]int{},
		grace: min(3*time.Millisecond+4*trip, time.Second/4),
	}
}

// ask has requests stand for room tasks: in the home lane at once, and in the others one by one while none comes.
// It returns how soon it should be called again, or 0.
func (p *puller) ask(room int, b *beacon, self *presence) time.Duration {
	if len(p.asked) > 0 && (room == 0 || time.Now().After(p.expires)) {
		p.revoke()
	}
	lanes := slices.DeleteFunc(slices.Sorted(maps.Keys(b.Lanes)), func(l string) bool { return !self.suits(b.Lanes[l]) })
	if room == 0 || len(lanes) == 0 {
		return 0
	}
	first := max(0, slices.Index(lanes, p.home))
	if p.passed != "" {
		// That lane comes last. Otherwise two workers could each keep meeting the task that is meant for the other.
		first = slices.Index(lanes, p.passed) + 1
	} else if p.taken%patience == patience-1 {
		first += 1 + p.taken/patience
	}
	for i := range lanes {
		lane, want := lanes[(first+i)%len(lanes)], 1
		if i == 0 {
			want = room
		} else if wait := time.Until(p.widens); wait > 0 && p.asked[lane] == 0 {
			return wait
		}
		if want > p.asked[lane] {
			p.request(b.Epoch, lane, want-p.asked[lane])
		}
	}
	return 0
}

// request asks a lane for n tasks. A request that fails is made anew with the others, when they expire.
func (p *puller) request(epoch, lane string, n int) {
	if p.inbox == nil {
		if p.inbox, _ = p.conn.nats.ChanSubscribe(p.conn.nats.NewInbox(), p.messages); p.inbox == nil {
			return
		}
	}
	if len(p.asked) == 0 {
		p.expires = time.Now().Add(pullLife)
	}
	if p.asked[lane] == 0 {
		p.widens = time.Now().Add(p.grace)
	}
	p.asked[lane] += n
	_ = p.conn.nats.PublishRequest("$JS.API.CONSUMER.MSG.NEXT."+streamPrefix+epoch+"."+lane, p.inbox.Subject,
		fmt.Appendf(nil, `{"batch":%d,"expires":%d}`, n, 2*pullLife))
}

// received notes a message that has come, which the worker may have taken.
func (p *puller) received(m *nats.Msg, taken bool) {
	lane := laneName(m)
	if taken {
		p.passed = ""
		if p.taken++; p.taken%patience != 0 {
			p.home = lane
		}
	}
	if m.Sub != p.inbox {
		return
	}
	if len(m.Data) == 0 { // NATS has refused a request, so the next heartbeat makes them anew.
		p.expires = time.Now().Add(reconnectWait)
	} else if p.asked[lane]--; p.asked[lane] <= 0 {
		delete(p.asked, lane)
	}
}

func laneName(m *nats.Msg) string { return m.Subject[strings.LastIndexByte(m.Subject, '.')+1:] }

// revoke takes all requests back. NATS drops those whose inbox nobody listens to.
func (p *puller) revoke() {
	_ = p.inbox.Drain() // fails only if there is no inbox, or no connection
	p.inbox = nil
	clear(p.asked)
}
