package localdb

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
)

// WriteFile replaces a file atomically. Only its owner may read the new file.
func WriteFile(path string, data []byte) error {
	return ReplaceFile(path, func(out io.Writer) error {
		_, err := out.Write(data)
		return err
	})
}

// ReplaceFile is like WriteFile, but a function writes the content. If that fails, the file is left as it was.
func ReplaceFile(path string, write func(io.Writer) error) error {
	f, err := os.CreateTemp(filepath.Dir(path), ".new-*")
	if err != nil {
		return fmt.Errorf("writing %s: %w", path, errors.Unwrap(err)) // without the temporary name
	}
	err = errors.Join(write(f), f.Sync(), f.Close())
	if err == nil {
		err = os.Rename(f.Name(), path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(f.Name()))
	}
	return nil
}
