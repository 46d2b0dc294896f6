package store

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/dynamodb/types"

	"github.com/plangate/plangate/shared/usage"
)

// The attributes of a counter that DynamoDB adds to, or that a write is conditional on.
const (
	attrUsed           = "used"
	attrCounterVersion = "term"
	// sharePrefix begins the name of each member's share.
	sharePrefix = "by_"
)

const currentPrefix = "NOW#"

// forEver is the time to live of a user's counter that must stay.
const forEver = 200 * 365 * 24 * time.Hour

// usagePartition holds all of an owner's counts.
func usagePartition(o usage.Owner) string {
	if o.Account != "" {
		return "USAGE#ACCT#" + o.Account
	}
	return "USAGE#WS#" + o.Workspace
}

// userPrefix is how the sort keys of a user's items begin. It is empty where the count is no user's.
func userPrefix(k usage.Key) string {
	if k.User == "" {
		return ""
	}
	return "USER#" + k.User + "#"
}

func counterKey(k usage.Key) key {
	return key{usagePartition(k.Owner), userPrefix(k) + currentPrefix + k.Feature}
}

func decodeCounter(it item) (*usage.Counter, error) {
	if len(it) == 0 {
		return nil, nil
	}
	c, err := decodeOr(it, (*format2Counter).counter)
	if err != nil {
		return nil, err
	}
	c.Version = it.text(attrCounterVersion)
	for name := range it {
		member, isShare := strings.CutPrefix(name, sharePrefix)
		if !isShare {
			continue
		}
		share, err := it.number(name)
		if err != nil {
			return nil, err
		}
		if c.Shares == nil {
			c.Shares = usage.Shares{}
		}
		c.Shares[member] = max(share, 0) // two releases that race can each take the last of it
	}
	c.Total, err = it.number(attrUsed)
	return c, err
}

// CountersOf returns the stored counters of an owner, or of one of its users, by feature.
func (s *Store) CountersOf(ctx context.Context, owner usage.Owner, user string) (map[string]*usage.Counter, error) {
	all := counterKey(usage.Key{Owner: owner, User: user})
	items, _, err := s.page(ctx, span{index: primary, partitions: []string{all.pk}, prefix: all.sk}, "", everything)
	counters := make(map[string]*usage.Counter, len(items))
	for i := 0; i < len(items) && err == nil; i++ {
		counters[items[i].text(attrSK)[len(all.sk):]], err = decodeCounter(items[i])
	}
	return counters, err
}

// Counters returns some stored counters. One that was never written is nil.
func (s *Store) Counters(ctx context.Context, counts []usage.Key) (map[usage.Key]*usage.Counter, error) {
	keys := make([]key, len(counts))
	for i, k := range counts {
		keys[i] = counterKey(k)
	}
	found, err := s.getMany(ctx, keys)
	counters := make(map[usage.Key]*usage.Counter, len(keys))
	for i := 0; i < len(keys) && err == nil; i++ {
		counters[counts[i]], err = decodeCounter(found[keys[i]])
	}
	return counters, err
}

// Counters is Store.Counters, with what the change has written so far.
func (tx *Tx) Counters(counts []usage.Key) map[usage.Key]*usage.Counter {
	unread := slices.DeleteFunc(slices.Clone(counts), func(k usage.Key) bool {
		_, read := tx.counters[k]
		return read
	})
	found, err := tx.s.Counters(tx.ctx, unread)
	tx.Fail(err)
	maps.Copy(tx.counters, found)
	return maps.Clone(tx.counters)
}

// WriteCounts adds the effects of an operation to the change. Each must replace its counter.
func (tx *Tx) WriteCounts(writes []usage.Write) {
	for _, w := range writes {
		tx.counters[w.Key] = w.Counter
	}
	tx.counts = usage.Merge(tx.counts, writes)
}

// countWrites returns the Update of each counter, and then the Puts of its tasks and of the periods and grants that have ended.
func (s *Store) countWrites(counts []usage.Write) (writes []types.TransactWriteItem, err error) {
	filed := map[key]item{} // a period that is filed twice in one change keeps its later state
	for _, w := range counts {
		update, err := s.counterUpdate(w)
		if err != nil {
			return nil, err
		}
		writes = append(writes, types.TransactWriteItem{Update: update})
		for _, period := range w.Closed {
			it, err := periodItem(w.Key, period)
			if err != nil {
				return nil, err
			}
			filed[it.key()] = it
		}
		for _, task := range w.Tasks {
			it, err := taskItem(task)
			if err != nil {
				return nil, err
			}
			filed[it.key()] = it
		}
		for _, g := range w.Ended {
			it, err := grantItem(w.Key, g)
			if err != nil {
				return nil, err
			}
			filed[it.key()] = it
		}
	}
	for _, it := range filed {
		writes = append(writes, s.putOf(it))
	}
	return writes, nil
}

// update is an UpdateExpression that is being put together.
type update struct {
	names             map[string]string
	values            item
	set, add, removed []string
}

// bind returns the placeholders of an attribute and its value, which may be nil.
func (u *update) bind(attribute string, value types.AttributeValue) (name, placeholder string) {
	// They are all of one length, because the embedded DynamoDB would take #a1 for the start of #a10.
	name, placeholder = fmt.Sprintf("#a%03d", len(u.names)), fmt.Sprintf(":a%03d", len(u.names))
	u.names[name] = attribute
	if value != nil {
		u.values[placeholder] = value
	}
	return name, placeholder
}

func (u *update) setTo(attribute string, value types.AttributeValue) {
	name, placeholder := u.bind(attribute, value)
	u.set = append(u.set, name+" = "+placeholder)
}

func (u *update) addTo(attribute string, n int64) {
	name, placeholder := u.bind(attribute, number(n))
	u.add = append(u.add, name+" "+placeholder)
}

func (u *update) remove(attribute string) {
	name, _ := u.bind(attribute, nil)
	u.removed = append(u.removed, name)
}

func (u *update) expression() *string {
	var clauses []string
	clause := func(verb string, actions []string) {
		if actions != nil {
			clauses = append(clauses, verb+" "+strings.Join(actions, ", "))
		}
	}
	clause("SET", u.set)
	clause("REMOVE", u.removed)
	clause("ADD", u.add)
	return aws.String(strings.Join(clauses, " "))
}

func (s *Store) counterUpdate(w usage.Write) (*types.Update, error) {
	u := &update{names: map[string]string{}, values: item{}}
	if w.Add != nil {
		u.addTo(attrUsed, w.Add.Amount)
		for member, n := range w.Add.Shares {
			u.addTo(sharePrefix+member, n)
		}
	} else if err := u.replaceCounter(w); err != nil {
		return nil, err
	}
	if w.Key.User != "" {
		u.setTo(attrTTL, item{}.expiring(cmp.Or(w.KeptFor, forEver))[attrTTL])
		u.setTo(attrWritten, item{}.stamped()[attrWritten])
	}

	condition := "attribute_not_exists(pk)"
	if w.Stored != nil {
		least, most := w.Stored.Total, w.Stored.Total
		if w.Add != nil {
			least, most = w.Add.Least, w.Add.Most
		}
		condition = "#version = :version AND #used BETWEEN :least AND :most"
		u.names["#version"], u.names["#used"] = attrCounterVersion, attrUsed
		u.values[":version"], u.values[":least"], u.values[":most"] = text(w.Stored.Version), number(least), number(most)
	}
	return &types.Update{
		TableName:                 &s.table,
		Key:                       counterKey(w.Key).item(),
		UpdateExpression:          u.expression(),
		ConditionExpression:       aws.String(condition),
		ExpressionAttributeNames:  u.names,
		ExpressionAttributeValues: u.values,
	}, nil
}

func (u *update) replaceCounter(w usage.Write) error {
	doc, err := json.Marshal(w.Counter)
	u.setTo(attrFormat, number(format))
	u.setTo(attrDoc, text(string(doc)))
	u.setTo(attrCounterVersion, text(w.Counter.Version))
	u.setTo(attrUsed, number(w.Counter.Total))
	for member, share := range w.Counter.Shares {
		u.setTo(sharePrefix+member, number(share))
	}
	if w.Stored == nil {
		return err
	}
	for member := range w.Stored.Shares {
		if _, stays := w.Counter.Shares[member]; !stays {
			u.remove(sharePrefix + member)
		}
	}
	return err
}

// DeleteCounters removes the counters that a deleted workspace owned. It leaves
// alone those of a workspace that has since taken the same ID.
func (s *Store) DeleteCounters(ctx context.Context, id string) error {
	sp := span{index: primary, partitions: []string{usagePartition(usage.Owner{Workspace: id})}}
	for after, more := "", true; more; more = after != "" {
		items, next, err := s.page(ctx, sp, after, maxWrites-2) // the workspace and its account take two
		if err != nil {
			return err
		}
		err = s.Update(ctx, func(tx *Tx) error {
			if !tx.Workspace(id).Exists() {
				for _, it := range items {
					tx.remove(it.key())
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
		after = next
	}
	return nil
}
