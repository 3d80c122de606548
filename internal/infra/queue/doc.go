// Package queue carries tasks from a coordinator to workers through NATS JetStream.
//
// Tasks wait in a work-queue stream, and workers pull them from shared consumers, one for each lane. A consumer's
// AckWait is the lease, InProgress is the heartbeat, and redelivery moves the tasks of a dead worker, whose deaths the
// delivery count tells. The [Dispatcher] acknowledges a task when its result arrives, so a lost result is redelivered
// too. Workers say who they are in a key-value bucket whose entries expire.
//
// Nothing in NATS needs to last. A dispatcher makes a stream and a bucket of its own, makes others whenever it doubts
// them, and publishes again the tasks that no worker holds. A handler must therefore be idempotent.
package queue
