package store

import (
	"errors"
	"fmt"

	"github.com/szsweep/szsweep/internal/lib/fault"
)

var (
	// ErrNoStore means that there is no store at the place that was named.
	ErrNoStore = errors.New("there is no store")
	// ErrNotFound means that the store answered and has no such object.
	ErrNotFound = errors.New("not in the store")
	// ErrDamaged means that an object does not match its checksum. Put replaces it.
	ErrDamaged = errors.New("damaged in the store")
	// ErrUnavailable means that the store cannot be reached or is full. The call may succeed later.
	ErrUnavailable = errors.New("store unreachable")
	// ErrRefused means that the store denies access. It lasts until someone mends the credentials or permissions.
	ErrRefused = errors.New("store refuses access")
	// ErrRejected means that the store will not do what was asked, however long one waits.
	ErrRejected = errors.New("store rejects the request")
)

func noStore(where, why string) error {
	return fault.Inputf("%w at %s: %s; check --store, and that a shared file system is mounted. "+
		"A new store is made by run, by coordinator, or by doctor --create-store", ErrNoStore, where, why)
}

// fullError is the [ErrUnavailable] of a store that has no room.
type fullError struct {
	store string
	cause error
}

func (e fullError) Error() string {
	return fmt.Sprintf("store full: %s: %v; raise the quota or free some space, as szsweep gc does", e.store, e.cause)
}

func (e fullError) Unwrap() []error { return []error{ErrUnavailable, e.cause} }
