// Package fault tells a mistake in a call or its input (exit status 2, HTTP 400) from any other error.
package fault

import (
	"errors"
	"fmt"
)

type inputError struct{ error }

func (e inputError) Unwrap() error { return e.error }

// Inputf formats an error, as fmt.Errorf does, that the user can mend by changing the call or its input.
func Inputf(format string, args ...any) error { return inputError{fmt.Errorf(format, args...)} }

// Input marks err as the user's to mend. It returns nil for nil.
func Input(err error) error {
	if err == nil {
		return nil
	}
	return inputError{err}
}

// IsInput reports whether err, or an error that it wraps, is the user's to mend.
func IsInput(err error) bool { return errors.As(err, new(inputError)) }
