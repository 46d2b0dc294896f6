package store

import (
	"context"
	"slices"

	"github.com/plangate/plangate/shared/census"
)

// chunkIDs is how many IDs a full chunk of a list holds. It is more than any page, so two chunks fill one.
const chunkIDs = 200

var censusKey = key{"CENSUS", only}

// chunk is part of a census's list. A full one is stored under the place of its last ID, and the rest under highest.
type chunk struct {
	IDs []string `json:"ids,omitempty"`
}

func listKey(count, list, place string) key { return key{"CENSUS#" + count, list + "#" + place} }

// CursorAfter returns the cursor of the workspaces that follow one, in every list that goes by ID.
func CursorAfter(id string) string { return byID(id) }

// Census returns the census, which is blank before the first count.
func (s *Store) Census(ctx context.Context) (*census.Census, error) {
	return getOrBlank[census.Census](ctx, s, censusKey)
}

// Census returns the census.
func (tx *Tx) Census() *census.Census {
	c, _ := load(tx, censusKey, "census", new(census.Census))
	return c
}

// AddToCensusLists adds IDs to the ends of a count's lists. The census's own condition guards them.
func (tx *Tx) AddToCensusLists(count string, lists map[string][]string) {
	var ends []key
	for name := range lists {
		ends = append(ends, listKey(count, name, highest))
	}
	found, err := tx.s.getMany(tx.ctx, ends)
	tx.Fail(err)
	for name, added := range lists {
		end := listKey(count, name, highest)
		var rest chunk
		if len(found[end]) > 0 {
			tx.Fail(found[end].decodeInto(&rest))
		}
		ids := slices.Concat(rest.IDs, added)
		for ; len(ids) > chunkIDs; ids = ids[chunkIDs:] {
			tx.putChunk(listKey(count, name, byID(ids[chunkIDs-1])), ids[:chunkIDs])
		}
		tx.putChunk(end, ids)
	}
}

func (tx *Tx) putChunk(k key, ids []string) {
	tx.put(k.with(tx.marshal(chunk{ids})).expiring(census.ListsKept))
}

// CensusList returns a page of one of a count's lists, in one request.
func (s *Store) CensusList(ctx context.Context, count, list, after string, n int) (ids []string, next string, err error) {
	from, to := listKey(count, list, after), listKey(count, list, highest)
	if from.sk > to.sk {
		return nil, "", nil
	}
	items, err := s.query(ctx, span{index: primary}, from.pk, from.sk, to.sk, 2)
	if err != nil {
		return nil, "", err
	}
	chunks, err := decodeAll(items, decode[chunk])
	for _, c := range chunks {
		ids = append(ids, c.IDs...)
	}
	ids = slices.DeleteFunc(ids, func(id string) bool { return byID(id) <= after })
	if len(ids) > n {
		ids, next = ids[:n], byID(ids[n-1])
	}
	return ids, next, err
}
