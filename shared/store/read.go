package store

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sync"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/dynamodb"
	"github.com/aws/aws-sdk-go-v2/service/dynamodb/types"
	"golang.org/x/sync/errgroup"
)

// get returns one item, which is empty if it does not exist.
func (s *Store) get(ctx context.Context, k key) (found item, err error) {
	if !k.fits() {
		return nil, nil
	}
	_, err = call(ctx, resendIfUnsure, func(ctx context.Context) error {
		out, err := s.db.GetItem(ctx, &dynamodb.GetItemInput{TableName: &s.table, Key: k.item(), ConsistentRead: aws.Bool(true)})
		if err == nil {
			found = out.Item
		}
		return err
	})
	return found, err
}

// getDoc returns one document, or nil.
func getDoc[T any](ctx context.Context, s *Store, k key) (*T, error) {
	it, err := s.get(ctx, k)
	if err != nil {
		return nil, err
	}
	return decode[T](it)
}

// maxReads is the most items that DynamoDB reads in one batch.
const maxReads = 100

// getAll returns those of up to maxReads distinct items that exist, in one request.
func (s *Store) getAll(ctx context.Context, keys []key) (map[key]item, error) {
	keys = slices.DeleteFunc(slices.Clone(keys), func(k key) bool { return !k.fits() })
	found := make(map[key]item, len(keys))
	switch len(keys) {
	case 0:
		return found, nil
	case 1:
		it, err := s.get(ctx, keys[0])
		found[keys[0]] = it
		return found, err
	}
	wanted := make([]map[string]types.AttributeValue, len(keys))
	for i, k := range keys {
		wanted[i] = k.item()
	}
	_, err := call(ctx, resendIfUnsure, func(ctx context.Context) error {
		out, err := s.db.BatchGetItem(ctx, &dynamodb.BatchGetItemInput{
			RequestItems: map[string]types.KeysAndAttributes{s.table: {Keys: wanted, ConsistentRead: aws.Bool(true)}},
		})
		if err != nil {
			return err
		}
		for _, it := range out.Responses[s.table] {
			found[item(it).key()] = it
		}
		// An unprocessed key is not a missing item.
		if wanted = out.UnprocessedKeys[s.table].Keys; len(wanted) > 0 {
			return errUnprocessed
		}
		return nil
	})
	return found, err
}

// getAny is getAll for any number of distinct keys.
func (s *Store) getAny(ctx context.Context, keys []key) (map[key]item, error) {
	if len(keys) > maxReads {
		return s.getMany(ctx, keys)
	}
	return s.getAll(ctx, keys)
}

// getMany is getAll for any number of keys, which may repeat.
func (s *Store) getMany(ctx context.Context, keys []key) (map[key]item, error) {
	var distinct []key
	found := make(map[key]item, len(keys))
	for _, k := range keys {
		if _, seen := found[k]; !seen {
			distinct, found[k] = append(distinct, k), nil
		}
	}
	var mu sync.Mutex
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(shards)
	for batch := range slices.Chunk(distinct, maxReads) {
		group.Go(func() error {
			some, err := s.getAll(ctx, batch)
			mu.Lock()
			defer mu.Unlock()
			maps.Copy(found, some)
			return err
		})
	}
	return found, group.Wait()
}

// span is a range of sort keys in one or more partitions.
type span struct {
	index      index
	partitions []string
	prefix     string // of every sort key
	from, to   string // inclusive, after the prefix; empty for no bound
	descending bool
}

// highest sorts after every sort key that this package writes.
const highest = "\U0010FFFF"

// everything is a page size that no partition reaches.
const everything = 1 << 30

// page returns the first n items of a span that come after a cursor, and the
// cursor of the next page, which is empty at the end. A cursor is a sort key,
// so it stays good when its item is deleted, and one serves every shard.
// A page of large items may come short.
func (s *Store) page(ctx context.Context, sp span, after string, n int) (items []item, next string, err error) {
	low, high := cmp.Or(sp.prefix+sp.from, " "), sp.prefix+cmp.Or(sp.to, highest)
	switch {
	case after == "":
	case sp.descending:
		high = min(high, after)
	default:
		low = max(low, after)
	}
	if low > high {
		return nil, "", nil
	}
	parts, cut := make([][]item, len(sp.partitions)), make([]bool, len(sp.partitions))
	group, ctx := errgroup.WithContext(ctx)
	for i, partition := range sp.partitions {
		group.Go(func() (err error) {
			// One more for the cursor's own item, and one to see if there is a next page.
			parts[i], err = s.query(ctx, sp, partition, low, high, n+2)
			cut[i] = n != everything && heavy(parts[i])
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, "", err
	}
	items = slices.DeleteFunc(slices.Concat(parts...), func(it item) bool { return it.text(sp.index.sk) == after })
	slices.SortFunc(items, func(a, b item) int { return cmp.Compare(a.text(sp.index.sk), b.text(sp.index.sk)) })
	if sp.descending {
		slices.Reverse(items)
	}
	for i, part := range parts {
		if cut[i] { // what follows its last item is not known, so the page ends there
			last := part[len(part)-1].text(sp.index.sk)
			end := 1 + slices.IndexFunc(items, func(it item) bool { return it.text(sp.index.sk) == last })
			if end > 0 {
				items, next = items[:end], last
			}
		}
	}
	if len(items) > n {
		items, next = items[:n], items[n-1].text(sp.index.sk)
	}
	return items, next, nil
}

// maxShardBytes bounds what a page reads of one partition, and so a list's memory.
const maxShardBytes = 2 << 20

func heavy(items []item) bool {
	total := 0
	for _, it := range items {
		total += len(it.text(attrDoc))
	}
	return total > maxShardBytes
}

func (s *Store) query(ctx context.Context, sp span, partition, low, high string, n int) (items []item, err error) {
	if !(key{partition, low}).fits() || !(key{partition, high}).fits() {
		return nil, nil
	}
	in := &dynamodb.QueryInput{
		TableName:                 &s.table,
		KeyConditionExpression:    aws.String(sp.index.pk + " = :p AND " + sp.index.sk + " BETWEEN :low AND :high"),
		ExpressionAttributeValues: item{":p": text(partition), ":low": text(low), ":high": text(high)},
		ScanIndexForward:          aws.Bool(!sp.descending),
		ConsistentRead:            aws.Bool(sp.index == primary),
	}
	if sp.index != primary {
		in.IndexName = &sp.index.name
	}
	for more := true; more && err == nil; {
		in.Limit = aws.Int32(int32(min(n-len(items), everything)))
		_, err = call(ctx, resendIfUnsure, func(ctx context.Context) error {
			out, err := s.db.Query(ctx, in)
			if err != nil {
				return err
			}
			for _, it := range out.Items {
				items = append(items, it)
			}
			// A short page is not the last; only a missing key is.
			in.ExclusiveStartKey = out.LastEvaluatedKey
			more = len(out.LastEvaluatedKey) > 0 && len(items) < n && (n > everything || !heavy(items))
			return nil
		})
	}
	return items, err
}

// pageOf is page, for documents.
func pageOf[T any](ctx context.Context, s *Store, sp span, after string, n int) (docs []*T, next string, err error) {
	items, next, err := s.page(ctx, sp, after, n)
	if err == nil {
		docs, err = decodeAll(items, decode[T])
	}
	return docs, next, err
}

func decodeAll[T any](items []item, decode func(item) (T, error)) (docs []T, err error) {
	docs = make([]T, len(items))
	for i, it := range items {
		if docs[i], err = decode(it); err != nil {
			return nil, err
		}
	}
	return docs, nil
}

// mostFiltered bounds what one filtered list reads. Past it, a page comes back
// short, with a cursor to go on from.
const mostFiltered = 5000

// FilteredPage fills a page with what pick keeps of a list. pick returns nil to drop an
// item, and the item's cursor.
func FilteredPage[T, U any](ctx context.Context, after string, n int,
	list func(context.Context, string, int) ([]T, string, error), pick func(T) (*U, string),
) (kept []*U, next string, err error) {
	last := after
	// The first read is all that an unfiltered list needs. There are three at most, however long the list is.
	for _, size := range []int{n + 1, 200, mostFiltered} {
		var items []T
		if items, after, err = list(ctx, after, size); err != nil {
			return nil, "", err
		}
		for _, item := range items {
			switch u, cursor := pick(item); {
			case u == nil:
			case len(kept) == n:
				return kept, last, nil
			default:
				kept, last = append(kept, u), cursor
			}
		}
		if after == "" {
			break
		}
	}
	return kept, after, nil
}
