package client

import (
	"cmp"
	"container/list"
	"crypto/sha256"
	"sync"
	"time"
)

// Cache answers checks and entitlements from memory, and never usage. Set it as a Client's Cache, and give
// each Plangate its own. The zero Cache has the defaults. It needs no background work, and is safe for concurrent use.
type Cache struct {
	// MaxAge is how long an answer is used; 30 seconds unless set. None is used past its valid_until.
	MaxAge time.Duration
	// DenialAge replaces MaxAge for a denial that a purchase would lift, and for an unknown workspace; 2 seconds
	// unless set.
	DenialAge time.Duration
	// StaleFor is how long past MaxAge an answer is used in an outage, marked Stale; 5 minutes unless set. Negative is never.
	StaleFor time.Duration
	// Patience is how long a call waits for Plangate before it falls back to a stale answer; 1 second unless set.
	Patience time.Duration
	// MaxBytes bounds the memory that answers take, by an estimate; 32 MiB unless set. The least recently used go first.
	MaxBytes int
	// Now is time.Now unless set.
	Now func() time.Time

	mu      sync.Mutex
	entries map[cacheKey]*list.Element // of *entry
	recent  list.List                  // the most recently used is in front
	tables  map[digest]*table
	bytes   int
	fetches map[cacheKey]*fetch
	outage  failure
	// droppedAll is when DropAll was last called.
	droppedAll time.Time
}

// catalogLag is how long a Plangate instance may keep using an old catalog after an edit.
const catalogLag = 5 * time.Second

func (c *Cache) maxAge() time.Duration { return cmp.Or(c.MaxAge, 30*time.Second) }

func (c *Cache) denialAge() time.Duration { return min(cmp.Or(c.DenialAge, 2*time.Second), c.maxAge()) }

// cacheKey identifies a cached answer: a subject's entitlements or, if features is set, one check.
type cacheKey struct {
	subjectKey
	features string // as JSON
	// revision is the revision of the subject's entitlements when the check was made. The cached check is no
	// longer found once they change.
	revision string
}

// entry is an answer. Only its failure changes once it is kept.
type entry struct {
	cacheKey     cacheKey
	entitlements *Entitlements
	decision     *Decision
	unknown      *Error // for a workspace that does not exist
	table        *table // of its entitlements
	size         int    // without its table

	// asked is when the request was sent, so that the answer's age is never underestimated.
	asked time.Time
	// The entry is fresh for freshFor. During an outage it can be used for usableFor.
	freshFor, usableFor time.Duration
	failure             failure
}

// table holds the decisions of an entitlements answer. Subjects with identical decisions share one table, as most
// subjects on the same plan do.
type table struct {
	digest    digest // of its JSON
	decisions map[string]Decision
	size      int
	entries   int
}

type digest = [sha256.Size]byte

func (e *entry) account() string {
	if e.entitlements == nil {
		return ""
	}
	return e.entitlements.Account
}

// Drop forgets a workspace, and the others of its account if the cache knows which that is.
func (c *Cache) Drop(workspace string) { c.drop(workspace, "") }

// DropAll forgets everything.
func (c *Cache) DropAll() {
	if c == nil {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.entries, c.tables, c.fetches, c.bytes = nil, nil, nil, 0
	c.recent.Init()
	c.droppedAll = timeBy(c.Now)
}

// DropFor forgets whatever an event may have changed.
func (c *Cache) DropFor(e *Event) {
	switch e.Type {
	case EventCatalogPublished:
		c.DropAll()
	case EventThresholdReached, EventCreditsGranted, EventTrialEnding, EventContractEnding, EventTest: // they change no decision
	default:
		c.drop(e.Workspace, e.Account)
	}
}

// drop also discards the requests in flight, whose answers may be from before the change.
func (c *Cache) drop(workspace, account string) {
	if c == nil {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	accounts := map[string]bool{account: true}
	for q, element := range c.entries {
		if q.workspace == workspace {
			accounts[element.Value.(*entry).account()] = true
		}
	}
	delete(accounts, "")
	for q, element := range c.entries {
		if q.workspace == workspace || accounts[element.Value.(*entry).account()] {
			c.remove(q)
		}
	}
	for q := range c.fetches {
		if q.workspace == workspace || len(accounts) > 0 { // its account is not known until its answer arrives
			delete(c.fetches, q)
		}
	}
}

// find, keep, share and remove need the lock.
func (c *Cache) find(q cacheKey) *entry {
	element := c.entries[q]
	if element == nil {
		return nil
	}
	c.recent.MoveToFront(element)
	return element.Value.(*entry)
}

func (c *Cache) keep(e *entry) {
	c.remove(e.cacheKey)
	limit := cmp.Or(c.MaxBytes, 32<<20)
	if e.table != nil && e.size+e.table.size > limit { // it would push out all the others, and then go itself
		return
	}
	if c.entries == nil {
		c.entries, c.tables = map[cacheKey]*list.Element{}, map[digest]*table{}
	}
	if e.table != nil {
		e.table = c.share(e.table)
		e.entitlements.Features = e.table.decisions
	}
	c.entries[e.cacheKey] = c.recent.PushFront(e)
	c.bytes += e.size
	for c.bytes > limit {
		c.remove(c.recent.Back().Value.(*entry).cacheKey)
	}
}

func (c *Cache) share(t *table) *table {
	if c.tables[t.digest] == nil {
		c.tables[t.digest] = t
		c.bytes += t.size
	}
	t = c.tables[t.digest]
	t.entries++
	return t
}

func (c *Cache) remove(q cacheKey) {
	element := c.entries[q]
	if element == nil {
		return
	}
	e := c.recent.Remove(element).(*entry)
	delete(c.entries, q)
	c.bytes -= e.size
	if e.table == nil {
		return
	}
	e.table.entries--
	if e.table.entries == 0 {
		delete(c.tables, e.table.digest)
		c.bytes -= e.table.size
	}
}
