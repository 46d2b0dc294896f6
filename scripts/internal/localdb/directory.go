package localdb

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
)

// makeDataDirectory creates the directory and, since it will hold keys, a .gitignore in it.
// A directory that already has files gets no .gitignore unless it is named .plangate,
// because with --data . it is the user's own project.
func makeDataDirectory(dir string) error {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	ours := len(entries) == 0 || filepath.Base(dir) == ".plangate"
	if !ours || slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.Name() == ".gitignore" }) {
		return nil
	}
	return WriteFile(filepath.Join(dir, ".gitignore"), []byte("# Plangate's local data and keys.\n*\n"))
}
