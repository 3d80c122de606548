// Package queue carries tasks from a coordinator to workers over NATS.
//
// The coordinator's [Dispatcher] assigns each task to one worker with a free slot, which is how plugins, memory,
// cache preference and fairness are decided. Assignments travel through a JetStream work-queue stream, with one pull
// consumer for each worker. Heartbeats, results and cancellations are plain NATS messages.
//
// Nothing in NATS needs to last. A worker's heartbeat lists the tasks that it holds and renews their leases; the
// tasks of a silent worker, and a task that no heartbeat shows, are assigned again. A dispatcher makes a stream of
// its own, and another whenever that one is lost. A new dispatcher adopts the tasks that are still running. So a lost
// message, a wiped NATS server and a killed process are all mended in one way, and a handler must be idempotent.
package queue
