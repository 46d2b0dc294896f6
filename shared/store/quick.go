package store

import (
	"bytes"
	"compress/flate"
	"context"
	"encoding/json"
	"errors"
	"io"
	"strings"

	"github.com/aws/aws-sdk-go-v2/service/dynamodb/types"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/internal/flat"
)

// quickKey holds a copy of the release in force that a starting function reads beside
// the pointer, and loads quickly. It may be missing or of no use; the chunks never are.
var quickKey = key{"CATALOG#QUICK", only}

const attrSize = "size" // before compression

// putQuick stores the copy of a release, or removes it if it does not fit in one item.
// It is made from the JSON, so that both forms load to the same.
func (tx *Tx) putQuick(text []byte) {
	r := new(catalog.Release)
	tx.Fail(json.Unmarshal(text, r))
	data, err := flat.Marshal(r)
	tx.Fail(err)

	var packed bytes.Buffer
	packer, _ := flate.NewWriter(&packed, flate.DefaultCompression) // the level is valid
	_, err = packer.Write(data)
	tx.Fail(errors.Join(err, packer.Close()))
	if packed.Len() > chunkBytes {
		tx.remove(quickKey)
		return
	}
	it := quickKey.item()
	it[attrFormat], it[attrSize] = number(format), number(int64(len(data)))
	it[attrChunk] = &types.AttributeValueMemberB{Value: packed.Bytes()}
	tx.put(it)
}

// quickRelease returns the release that the copy holds, or nil.
func quickRelease(it item) *catalog.Release {
	packed, ok := it[attrChunk].(*types.AttributeValueMemberB)
	size, err := it.number(attrSize)
	if !ok || err != nil || it.checkFormat() != nil {
		return nil
	}
	var data strings.Builder
	data.Grow(int(size))
	if _, err := io.Copy(&data, flate.NewReader(bytes.NewReader(packed.Value))); err != nil {
		return nil
	}
	r, _ := flat.Unmarshal[catalog.Release](data.String()) // an earlier release's is of another type
	return r
}

// Preload loads the catalog for a function that is starting. It calls read after its one
// call, and then unpacks; a request waits for that. If it fails, or the copy is of no
// use, the first request loads the chunks.
func (s *Store) Preload(ctx context.Context, read func()) {
	cache := &s.catalog
	cache.loading.Lock()
	defer cache.loading.Unlock()

	var found map[key]item
	p, err := cache.pointer.Load(pointerKey, func() (_ *pointer, err error) {
		if found, err = s.getAll(ctx, []key{pointerKey, quickKey}); err != nil {
			return nil, err
		}
		return decodePointer(found[pointerKey])
	})
	read()
	if err != nil {
		return
	}
	if r := quickRelease(found[quickKey]); r != nil && r.Version == p.Version {
		_, _ = s.hold(p, r)
	}
}
