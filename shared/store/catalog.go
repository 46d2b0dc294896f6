package store

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/aws/aws-sdk-go-v2/service/dynamodb/types"

	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/memo"
	"github.com/plangate/plangate/shared/moment"
)

const (
	attrChunk  = "data"
	chunkBytes = 350_000
	// maxChunks keeps a release and its audit entry inside one transaction's 4 MB.
	maxChunks = 10
)

var pointerKey = key{"CATALOG", "CURRENT"}

func versionKey(version int64) key { return key{"CATALOG", fmt.Sprintf("VERSION#%012d", version)} }

func chunkKey(version int64, n int) key {
	return key{fmt.Sprintf("CATALOG#%d", version), fmt.Sprintf("CHUNK#%02d", n)}
}

// pointer names the release in force.
type pointer struct {
	Version int64 `json:"version,omitempty"`
	Chunks  int   `json:"chunks,omitempty"`
	// write is the item's own version. After a restore, a version's number may go
	// back, and may come to name another release; this never does.
	write string
}

// CatalogVersion describes one stored release.
type CatalogVersion struct {
	Version int64       `json:"version"`
	Chunks  int         `json:"chunks"`
	At      time.Time   `json:"at"`
	Actor   audit.Actor `json:"actor"`
	Summary string      `json:"summary,omitempty"`
}

// storedVersion is a CatalogVersion, with what a count needs to replay it.
type storedVersion struct {
	CatalogVersion
	// SameTerms is set if it left the terms of every count as they were. Otherwise Order is that of its moment.
	SameTerms bool  `json:"same_terms,omitempty"`
	Order     int64 `json:"order,omitempty"`
}

type compiledRelease struct {
	pointer
	catalog *catalog.Catalog
}

type catalogCache struct {
	pointer  *memo.Map[key, *pointer]
	compiled atomic.Pointer[compiledRelease]
	loading  sync.Mutex // so that concurrent requests compile a release once
	// edits are those that led to the catalog in force, and past the catalogs that they ended.
	edits *memo.Map[*catalog.Catalog, []edit]
	past  *memo.Map[edit, *catalog.Catalog]
}

// Catalog returns the catalog as it was at most five seconds ago. A new table
// has an empty one, of version 0.
func (s *Store) Catalog(ctx context.Context) (*catalog.Catalog, error) {
	p, err := s.catalog.pointer.Load(pointerKey, func() (*pointer, error) { return s.readPointer(ctx) })
	if err != nil {
		return nil, err
	}
	return s.compiled(ctx, p)
}

// FreshCatalog returns the catalog as it is now.
func (s *Store) FreshCatalog(ctx context.Context) (*catalog.Catalog, error) {
	p, err := s.readPointer(ctx)
	if err != nil {
		return nil, err
	}
	return s.compiled(ctx, p)
}

func (s *Store) readPointer(ctx context.Context) (*pointer, error) {
	it, err := s.get(ctx, pointerKey)
	if err != nil {
		return nil, err
	}
	return decodePointer(it)
}

func decodePointer(it item) (p *pointer, err error) {
	p = &pointer{write: it.text(attrVersion)}
	if len(it) > 0 {
		err = it.decodeInto(p)
	}
	return p, err
}

func getOrBlank[T any](ctx context.Context, s *Store, k key) (*T, error) {
	doc, err := getDoc[T](ctx, s, k)
	if doc == nil {
		doc = new(T)
	}
	return doc, err
}

// compiled returns the release that p names.
func (s *Store) compiled(ctx context.Context, p *pointer) (*catalog.Catalog, error) {
	cache := &s.catalog
	if held := cache.compiled.Load(); held != nil && held.pointer == *p {
		return held.catalog, nil
	}
	cache.loading.Lock()
	defer cache.loading.Unlock()
	if held := cache.compiled.Load(); held != nil && held.pointer == *p {
		return held.catalog, nil
	}
	release, err := s.release(ctx, p.Version, p.Chunks)
	if err != nil {
		return nil, err
	}
	return s.hold(p, release)
}

// hold compiles the release that p names, and keeps it.
func (s *Store) hold(p *pointer, release *catalog.Release) (*catalog.Catalog, error) {
	cache := &s.catalog
	c, err := s.Compile(release)
	if err != nil {
		return nil, err
	}
	cache.compiled.Store(&compiledRelease{*p, c})
	if remembered, ok := cache.pointer.Get(pointerKey); ok && *remembered != *p {
		cache.pointer.Forget(pointerKey) // or the next request would go back to it
	}
	return c, nil
}

// Compile compiles a release for this deployment.
func (s *Store) Compile(r *catalog.Release) (*catalog.Catalog, error) {
	return catalog.Compile(r, s.deployment)
}

// Preload loads the catalog for a function that is starting. It calls fetched after its last call to
// DynamoDB, and then decodes; a request waits for that. If it fails, the first request loads the catalog.
func (s *Store) Preload(ctx context.Context, fetched func()) {
	cache := &s.catalog
	cache.loading.Lock()
	defer cache.loading.Unlock()

	var packed []byte
	p, err := cache.pointer.Load(pointerKey, func() (*pointer, error) { return s.readPointer(ctx) })
	if err == nil {
		packed, err = s.readChunks(ctx, p.Version, p.Chunks)
	}
	fetched()
	if err != nil {
		return
	}
	if r, err := decodeRelease(p.Version, packed); err == nil {
		_, _ = s.hold(p, r)
	}
}

func (s *Store) release(ctx context.Context, version int64, chunks int) (*catalog.Release, error) {
	packed, err := s.readChunks(ctx, version, chunks)
	if err != nil {
		return nil, err
	}
	return decodeRelease(version, packed)
}

// readChunks returns a release as compressed JSON.
func (s *Store) readChunks(ctx context.Context, version int64, chunks int) ([]byte, error) {
	if version == 0 {
		return nil, nil
	}
	keys := make([]key, chunks)
	for n := range keys {
		keys[n] = chunkKey(version, n)
	}
	found, err := s.getAll(ctx, keys)
	if err != nil {
		return nil, err
	}
	var packed bytes.Buffer
	for _, k := range keys {
		chunk, ok := found[k][attrChunk].(*types.AttributeValueMemberB)
		if !ok {
			return nil, k.item().unreadable(errors.New("the chunk is missing"))
		}
		if err := found[k].checkFormat(); err != nil {
			return nil, err
		}
		packed.Write(chunk.Value)
	}
	return packed.Bytes(), nil
}

func decodeRelease(version int64, packed []byte) (*catalog.Release, error) {
	if version == 0 {
		return new(catalog.Release), nil
	}
	var stored format2Release // every format decodes into it; a later one fills in only its Release
	unpacked, err := gzip.NewReader(bytes.NewReader(packed))
	if err == nil {
		err = json.NewDecoder(unpacked).Decode(&stored)
	}
	if err != nil {
		return nil, chunkKey(version, 0).item().unreadable(err)
	}
	return stored.release(), nil
}

// Release returns a stored version of the catalog.
func (s *Store) Release(ctx context.Context, version int64) (*catalog.Release, error) {
	v, err := getDoc[CatalogVersion](ctx, s, versionKey(version))
	if err != nil {
		return nil, err
	}
	if v == nil {
		return nil, fault.New(fault.NotFound, "unknown_version", "the catalog has no version %d", version)
	}
	return s.release(ctx, v.Version, v.Chunks)
}

// CatalogVersions lists the catalog's versions, newest first.
func (s *Store) CatalogVersions(ctx context.Context, after string, n int) ([]*CatalogVersion, string, error) {
	versions := span{index: primary, partitions: []string{pointerKey.pk}, prefix: "VERSION#", descending: true}
	return pageOf[CatalogVersion](ctx, s, versions, after, n)
}

// Catalog returns the catalog in force, and makes the commit depend on that.
func (tx *Tx) Catalog() (*catalog.Catalog, error) {
	p, _ := load(tx, pointerKey, "catalog", new(pointer))
	if tx.err != nil {
		return nil, tx.err
	}
	return tx.s.compiled(tx.ctx, &pointer{p.Version, p.Chunks, tx.byKey[pointerKey].version})
}

// Publish puts the next release in force. at is the moment that its NoteCounting was given.
func (tx *Tx) Publish(r *catalog.Release, summary string, at moment.Moment) {
	var packed bytes.Buffer
	packer := gzip.NewWriter(&packed)
	_, err := packer.Write(tx.marshal(r))
	tx.Fail(errors.Join(err, packer.Close()))
	if packed.Len() > maxChunks*chunkBytes {
		tx.Fail(fault.New(fault.TooLarge, "too_large", "the catalog is %d bytes compressed; the limit is %d", packed.Len(), maxChunks*chunkBytes))
	}
	p, _ := load(tx, pointerKey, "catalog", new(pointer))
	*p = pointer{Version: r.Version}
	for chunk := range slices.Chunk(packed.Bytes(), chunkBytes) {
		it := chunkKey(r.Version, p.Chunks).item()
		it[attrFormat], it[attrChunk] = number(format), &types.AttributeValueMemberB{Value: chunk}
		tx.put(it)
		p.Chunks++
	}
	v := storedVersion{SameTerms: r.TermsChanged != at, Order: at.Order}
	v.CatalogVersion = CatalogVersion{Version: r.Version, Chunks: p.Chunks, At: at.At, Actor: audit.ActorOf(tx.ctx), Summary: summary}
	tx.put(versionKey(r.Version).with(tx.marshal(v)))
	tx.byKey[pointerKey].evict = func() { tx.s.catalog.pointer.Forget(pointerKey) }
}
