package rig

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/plangate/plangate/scripts/internal/localdb"
)

// DynamoDB's published limits, which the emulators do not all enforce.
const (
	maxPartitionKeyBytes = 2048
	maxSortKeyBytes      = 1024
	maxItemBytes         = 400 << 10
	maxTransactionItems  = 100
	maxTransactionBytes  = 4 << 20
	maxBatchReads        = 100
	maxBatchWrites       = 25
)

// action is a call about one item, or one part of a batch or transaction.
type action struct{ Key, Item localdb.Item }

// name is the primary key of the action's item.
func (a action) name() string {
	it := a.Key
	if it == nil {
		it = a.Item
	}
	return fmt.Sprint(it["pk"]["S"], " ", it["sk"]["S"])
}

// request is the body of any call.
type request struct {
	action
	KeyConditionExpression    string
	ExpressionAttributeValues localdb.Item
	TransactItems             []map[string]action
	RequestItems              map[string]json.RawMessage
}

// actions returns what a call does to single items, and how many it may name.
func (c Call) actions() (all []action, most int) {
	var r request
	_ = json.Unmarshal([]byte(c.Body), &r) // the store refuses what is not JSON
	writes := r.TransactItems
	most = maxTransactionItems
	for _, ofTable := range r.RequestItems {
		var reads struct{ Keys []localdb.Item }
		most = maxBatchWrites
		if json.Unmarshal(ofTable, &writes) != nil && json.Unmarshal(ofTable, &reads) == nil {
			most = maxBatchReads
		}
		for _, key := range reads.Keys {
			all = append(all, action{Key: key})
		}
	}
	for _, write := range writes {
		for _, a := range write {
			all = append(all, a)
		}
	}
	if r.Key != nil || r.Item != nil {
		all = append(all, r.action)
	}
	if r.KeyConditionExpression != "" { // its values are keys: the partition's first, then the bounds
		for i, name := range strings.Split(r.KeyConditionExpression, ":")[1:] {
			attribute := "sk"
			if i == 0 {
				attribute = "pk"
			}
			value := r.ExpressionAttributeValues[":"+strings.TrimRight(strings.Fields(name)[0], ")")]
			all = append(all, action{Key: localdb.Item{attribute: value}})
		}
	}
	return all, most
}

// Invalid says why DynamoDB would refuse the call with a ValidationException. It is empty if it would not.
func (c Call) Invalid() string {
	actions, most := c.actions()
	if len(actions) > most {
		return fmt.Sprintf("it names %d items; the limit is %d", len(actions), most)
	}
	total, named := 0, map[string]bool{}
	for _, a := range actions {
		if why := badKey(a.Key) + badKey(a.Item); why != "" {
			return why
		}
		size := itemBytes(a.Item)
		if size > maxItemBytes {
			return fmt.Sprintf("an item has %d bytes; the limit is %d", size, maxItemBytes)
		}
		if named[a.name()] && c.Op != "Query" {
			return "it names an item twice: " + a.name()
		}
		total += size
		named[a.name()] = true
	}
	if c.Op == "TransactWriteItems" && total > maxTransactionBytes {
		return fmt.Sprintf("the transaction has %d bytes; the limit is %d", total, maxTransactionBytes)
	}
	return ""
}

// badKey checks the keys of the table and of its indexes, whose names all end in pk or sk.
func badKey(it localdb.Item) string {
	for name, value := range it {
		most := map[string]int{"pk": maxPartitionKeyBytes, "sk": maxSortKeyBytes}[name[max(len(name)-2, 0):]]
		if text, _ := value["S"].(string); most > 0 && (text == "" || len(text) > most) {
			return fmt.Sprintf("the key %s has %d bytes; it takes 1 to %d", name, len(text), most)
		}
	}
	return ""
}

func itemBytes(it localdb.Item) (n int) {
	for name, value := range it {
		n += len(name)
		for kind, v := range value {
			size := len(fmt.Sprint(v))
			if kind == "B" {
				size = base64.StdEncoding.DecodedLen(size)
			}
			n += size
		}
	}
	return n
}
