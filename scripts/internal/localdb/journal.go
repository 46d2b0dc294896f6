package localdb

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"sync"

	"github.com/gofrs/flock"
)

const (
	journalName   = "table.jsonl"
	journalFormat = 1
)

var errInUse = errors.New("another server is using")

// header is a journal's first line. Each later line is a write.
type header struct {
	Format int    `json:"format"`
	Table  string `json:"table"`
}

// write is a request that DynamoDB carried out.
type write struct {
	Op      string          `json:"op"`
	Request json.RawMessage `json:"request"`
}

type journal struct {
	path   string
	lock   *flock.Flock
	stored [][]byte // the lines to restore

	mu   sync.Mutex // writes are carried out and recorded in one order
	file *os.File
	// bytesLeft is how many more bytes may be appended before the next compaction.
	bytesLeft int
	failed    error
}

// openJournal returns the directory's journal and the name of its table, which
// is the one given if the journal is new.
func openJournal(dir, table string) (*journal, string, error) {
	if err := makeDataDirectory(dir); err != nil {
		return nil, "", fmt.Errorf("making the data directory: %w", err)
	}
	j := &journal{path: filepath.Join(dir, journalName), lock: flock.New(filepath.Join(dir, "lock"))}
	locked, err := j.lock.TryLock()
	if err != nil || !locked {
		return nil, "", errors.Join(fmt.Errorf("%w %s; stop it, or choose another --data", errInUse, dir), err)
	}
	data, err := os.ReadFile(j.path)
	if errors.Is(err, fs.ErrNotExist) {
		return j, table, nil
	}
	// What follows the last newline is a write that was cut short, and never answered.
	lines := bytes.Split(data, []byte("\n"))
	var h header
	switch {
	case err != nil:
	case len(lines) < 2 || json.Unmarshal(lines[0], &h) != nil || h.Table == "":
		err = fmt.Errorf("%s is not a journal of this server; move it away to start afresh", j.path)
	case h.Format > journalFormat:
		err = fmt.Errorf("%s was written by a later release (format %d)", j.path, h.Format)
	}
	if err != nil {
		return nil, "", errors.Join(err, j.lock.Unlock())
	}
	j.stored = lines[1 : len(lines)-1]
	return j, h.Table, nil
}

// Restore replays the journal into the table, and compacts it. A journal that
// cannot be replayed is left as it is.
func (db *DB) Restore(ctx context.Context) error {
	j := db.journal
	if j == nil {
		return nil
	}
	for i, line := range j.stored {
		var w write
		err := json.Unmarshal(line, &w)
		if err == nil {
			err = db.call(ctx, w.Op, w.Request, nil)
		}
		if err != nil {
			return fmt.Errorf("%s is damaged at line %d: %w", j.path, i+2, err)
		}
	}
	j.stored = nil
	if err := db.compact(ctx); err != nil {
		return err
	}
	return db.share()
}

// record sends a write, and appends it to the journal if it was carried out.
func (db *DB) record(op string, r *http.Request) (*http.Response, error) {
	j := db.journal
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return nil, err
	}
	line, err := json.Marshal(write{op, body})
	if err != nil {
		return nil, err
	}
	// The write must outlive a caller that gives up, or it could land in the table and not in the journal.
	r = r.Clone(context.WithoutCancel(r.Context()))
	r.Body = io.NopCloser(bytes.NewReader(body))

	j.mu.Lock()
	defer j.mu.Unlock()
	if j.failed == nil && j.bytesLeft < 0 {
		j.failed = db.compact(r.Context())
	}
	if j.failed != nil {
		return nil, j.failed
	}
	response, err := db.http.Do(r)
	if err != nil || response.StatusCode != http.StatusOK {
		return response, err
	}
	if _, err := j.file.Write(append(line, '\n')); err != nil {
		j.failed = fmt.Errorf("the journal cannot be written, so no more writes are taken: %w", err)
		return nil, errors.Join(j.failed, response.Body.Close())
	}
	j.bytesLeft -= len(line)
	return response, nil
}

func (j *journal) close() (err error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.failed = errors.New("the server is stopping")
	if j.file != nil {
		err = errors.Join(j.file.Sync(), j.file.Close())
	}
	return errors.Join(err, j.lock.Unlock())
}
