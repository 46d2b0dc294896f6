package store

import (
	"encoding/json"
	"errors"
	"fmt"
	"hash/fnv"
	"math/big"
	"strconv"
	"time"

	"github.com/aws/aws-sdk-go-v2/service/dynamodb/types"

	"github.com/plangate/plangate/shared/fault"
)

// format is the version of the items that this code writes, and the newest
// that it reads.
const format = 3

// The attributes that items share.
const (
	attrPK      = "pk"
	attrSK      = "sk"
	attrFormat  = "f"
	attrVersion = "v"
	attrDoc     = "doc"
	attrTTL     = "expires"
)

// maxDocBytes leaves room for the other attributes under DynamoDB's 400 KB.
const maxDocBytes = 380_000

// key is an item's primary key. Its parts are joined with #, which no ID,
// catalog key or digest may contain.
type key struct{ pk, sk string }

// DynamoDB's limits on a key. It refuses even to look for a longer one.
const (
	maxPartitionBytes = 2048
	MaxCursorBytes    = 1024 // a sort key
)

func (k key) fits() bool { return len(k.pk) <= maxPartitionBytes && len(k.sk) <= MaxCursorBytes }

// only is the sort key of an item that has its partition to itself.
const only = "-"

type item map[string]types.AttributeValue

func text(s string) types.AttributeValue { return &types.AttributeValueMemberS{Value: s} }

func number(n int64) types.AttributeValue {
	return &types.AttributeValueMemberN{Value: strconv.FormatInt(n, 10)}
}

func (k key) item() item { return item{attrPK: text(k.pk), attrSK: text(k.sk)} }

// with returns the item that holds a document under the key.
func (k key) with(doc []byte) item {
	it := k.item()
	it[attrFormat], it[attrDoc] = number(format), text(string(doc))
	return it
}

// expiring lets DynamoDB delete the item some time after age has passed. That
// goes by the real clock, whatever the business clock says.
func (it item) expiring(age time.Duration) item {
	it[attrTTL] = number(time.Now().Add(age).Unix())
	return it
}

func (it item) key() key { return key{it.text(attrPK), it.text(attrSK)} }

func (it item) text(name string) string {
	if v, ok := it[name].(*types.AttributeValueMemberS); ok {
		return v.Value
	}
	return ""
}

func (it item) number(name string) (int64, error) {
	v, ok := it[name].(*types.AttributeValueMemberN)
	if !ok {
		return 0, it.unreadable(fmt.Errorf("%s is not a number", name))
	}
	if n, err := strconv.ParseInt(v.Value, 10, 64); err == nil {
		return n, nil
	}
	// A DynamoDB number may be spelled with an exponent.
	if r, ok := new(big.Rat).SetString(v.Value); ok && r.IsInt() && r.Num().IsInt64() {
		return r.Num().Int64(), nil
	}
	return 0, it.unreadable(fmt.Errorf("%s is %s, not a whole number", name, v.Value))
}

// checkFormat refuses an item from a later release: reading it could give a
// wrong answer, and writing it back would drop what this code does not know.
func (it item) checkFormat() error {
	f, err := it.number(attrFormat)
	if err == nil && f > format {
		return it.unreadable(fmt.Errorf("it has format %d, and this release reads up to %d", f, format))
	}
	return err
}

func (it item) unreadable(cause error) error {
	k := it.key()
	return fault.New(fault.Unavailable, "store_unreadable", "a stored item cannot be read").
		Because(fmt.Errorf("item %s %s: %w", k.pk, k.sk, cause))
}

// decode returns the item's document, or nil for a missing item.
func decode[T any](it item) (doc *T, err error) {
	if len(it) > 0 {
		doc = new(T)
		err = it.decodeInto(doc)
	}
	return doc, err
}

func (it item) decodeInto(doc any) error {
	if err := it.checkFormat(); err != nil {
		return err
	}
	if err := json.Unmarshal([]byte(it.text(attrDoc)), doc); err != nil {
		return it.unreadable(err)
	}
	return it.migrate(doc)
}

// migrate brings a document whose meaning has changed up to date. It is stored so at its next write.
func (it item) migrate(doc any) error {
	var err1, err2 error
	if old, ok := doc.(interface{ FromFormat1([]byte) error }); ok && it.format() <= 1 {
		err1 = old.FromFormat1([]byte(it.text(attrDoc)))
	}
	if old, ok := doc.(interface{ FromFormat2([]byte) error }); ok && it.format() <= 2 {
		err2 = old.FromFormat2([]byte(it.text(attrDoc)))
	}
	if err := errors.Join(err1, err2); err != nil {
		return it.unreadable(err)
	}
	return nil
}

// decodeOr is decode for a document that had another shape up to format 2.
func decodeOr[T, Old any](it item, fromFormat2 func(*Old) *T) (*T, error) {
	if it.format() > 2 {
		return decode[T](it)
	}
	old, err := decode[Old](it)
	if err != nil {
		return nil, err
	}
	return fromFormat2(old), nil
}

func (it item) format() int64 {
	f, _ := it.number(attrFormat) // checkFormat refuses an item that has none
	return f
}

// shards is how many partitions a key that every tenant shares is spread over.
// It is part of the format: changing it moves items.
const shards = 8

func shardOf(name, id string) string {
	h := fnv.New32a()
	_, _ = h.Write([]byte(id)) // a hash never fails
	return name + "#" + strconv.Itoa(int(h.Sum32()%shards))
}

func allShards(name string) []string {
	all := make([]string, shards)
	for i := range all {
		all[i] = name + "#" + strconv.Itoa(i)
	}
	return all
}

// sortable spells a time so that text order is time order.
func sortable(t time.Time) string { return t.UTC().Format("2006-01-02T15:04:05.000000000Z") }
