package fault

import (
	"errors"
	"io/fs"
)

// InFile makes an error about a file the user's to mend, and starts it with the file's name.
// An error that is already the user's is taken to name its file, and is returned as it is.
func InFile(name string, err error) error {
	if IsInput(err) {
		return err
	}
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return Inputf("%s: %w; check the path and its permissions", name, failure.Err)
	}
	return Inputf("%s: %w", name, err)
}
