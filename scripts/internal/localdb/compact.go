package localdb

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"time"

	"github.com/plangate/plangate/shared/store"
)

const (
	// batchSize is how many items a line of a compacted journal holds.
	batchSize = 25
	// minAppendBytes is the least that is appended to a journal between compactions.
	minAppendBytes = 4 << 20
)

// compact deletes the items that have expired, and rewrites the journal as those
// that are left. No write may be under way.
func (db *DB) compact(ctx context.Context) error {
	j := db.journal
	items, err := db.unexpired(ctx)
	if err != nil {
		return err
	}
	size := 0
	err = ReplaceFile(j.path, func(file io.Writer) error {
		out := bufio.NewWriter(file)
		_ = json.NewEncoder(out).Encode(header{journalFormat, db.Table}) // Flush returns the first error
		for batch := range slices.Chunk(items, batchSize) {
			n, _ := out.Write(db.putAll(batch))
			size += n
		}
		return out.Flush()
	})
	if err == nil && j.file != nil {
		err = j.file.Close()
	}
	if err == nil {
		j.file, err = os.OpenFile(j.path, os.O_WRONLY|os.O_APPEND, 0)
	}
	if err != nil {
		return fmt.Errorf("compacting the journal: %w", err)
	}
	// Single writes take far longer to replay than batches do, so the journal may grow by only a sixth.
	j.bytesLeft = max(minAppendBytes, size/6)
	return nil
}

// putAll returns the journal's line that writes some items.
func (db *DB) putAll(items []json.RawMessage) []byte {
	line := fmt.Appendf(nil, `{"op":"BatchWriteItem","request":{"RequestItems":{%q:[`, db.Table)
	for _, it := range items {
		line = fmt.Appendf(line, `{"PutRequest":{"Item":%s}},`, it)
	}
	return append(line[:len(line)-len(",")], "]}}}\n"...)
}

// unexpired deletes what DynamoDB would have by now, and returns the rest.
func (db *DB) unexpired(ctx context.Context) ([]json.RawMessage, error) {
	schema := store.TableSchema()
	now := strconv.FormatInt(time.Now().Unix(), 10)
	expired, err := scan[Item](ctx, db, map[string]any{
		"FilterExpression": "#at < :now", "ExpressionAttributeNames": map[string]string{"#at": schema.TTL},
		"ExpressionAttributeValues": Item{":now": {"N": now}},
	})
	for batch := range slices.Chunk(expired, batchSize) {
		var deletes []any
		for _, it := range batch {
			key := Item{schema.Key.Partition: it[schema.Key.Partition], schema.Key.Sort: it[schema.Key.Sort]}
			deletes = append(deletes, map[string]any{"DeleteRequest": map[string]any{"Key": key}})
		}
		err = errors.Join(err, db.call(ctx, "BatchWriteItem", map[string]any{"RequestItems": map[string]any{db.Table: deletes}}, nil))
	}
	if err != nil {
		return nil, err
	}
	return scan[json.RawMessage](ctx, db, map[string]any{})
}
