package store

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/dynamodb"
	"golang.org/x/sync/errgroup"

	"github.com/plangate/plangate/shared/erasure"
	"github.com/plangate/plangate/shared/usage"
)

// This file scans the table for an erasure, and writes what the rules of eraserules.go decide.

const (
	// scanPage is few enough items that all of them can be deleted within the expirer's margin.
	scanPage = 1000
	// scanWriters is how many items of one page are worked on at once.
	scanWriters = 8
)

// EraseSegment erases the subjects from the next page of one segment of the table, and returns the cursor after it.
// It is safe to repeat.
func (s *Store) EraseSegment(ctx context.Context, subjects *erasure.Subjects, segment int32, from erasure.Cursor) (erasure.Cursor, error) {
	in := &dynamodb.ScanInput{
		TableName: &s.table, ConsistentRead: aws.Bool(true), Limit: aws.Int32(scanPage),
		Segment: &segment, TotalSegments: aws.Int32(erasure.Segments),
	}
	if from.PK != "" {
		in.ExclusiveStartKey = key{from.PK, from.SK}.item()
	}
	var out *dynamodb.ScanOutput
	_, err := call(ctx, resendIfUnsure, func(ctx context.Context) (err error) {
		out, err = s.db.Scan(ctx, in)
		return err
	})
	if err != nil {
		return from, err
	}
	page := make([]item, len(out.Items))
	for i, it := range out.Items {
		page[i] = it
	}
	if err := s.erasePage(ctx, subjects, page); err != nil {
		return from, err
	}
	last := item(out.LastEvaluatedKey).key()
	return erasure.Cursor{PK: last.pk, SK: last.sk, Done: last.pk == ""}, nil
}

// EraseOwnCounters deletes at once the counters that an order's user has in some workspaces.
func (s *Store) EraseOwnCounters(ctx context.Context, order *erasure.Order, workspaces []string) error {
	sp := span{index: primary, prefix: counterKey(usage.Key{User: usage.UserDigest(order.Subject.ID)}).sk}
	for _, id := range workspaces {
		sp.partitions = append(sp.partitions, usagePartition(usage.Owner{Workspace: id}))
	}
	counters, _, err := s.page(ctx, sp, "", everything)
	if err != nil {
		return err
	}
	return s.erasePage(ctx, erasure.SubjectsOf(order), counters)
}

func (s *Store) erasePage(ctx context.Context, subjects *erasure.Subjects, page []item) error {
	read := new(related)
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(scanWriters)
	for _, it := range page {
		if ruleOf(it.key()) != nil {
			group.Go(func() error { return s.eraseItem(ctx, subjects, it, read) })
		}
	}
	return group.Wait()
}

// eraseItem applies an item's rule. If someone else writes the item meanwhile, it reads everything again.
func (s *Store) eraseItem(ctx context.Context, subjects *erasure.Subjects, it item, read *related) error {
	k := it.key()
	return retryOnConflict(ctx, func(attempt int) (err error) {
		if attempt > 0 {
			read = new(related)
			it, err = s.get(ctx, k)
		}
		if len(it) == 0 || err != nil {
			return err
		}
		x := &scrub{ctx: ctx, s: s, subjects: subjects, related: read, key: k, item: it}
		x.fail(it.checkFormat())
		ruleOf(k)(x)
		if x.err != nil {
			return x.err
		}
		return x.commit()
	})
}

// commit changes the other items first, since only this one says which they are.
func (x *scrub) commit() error {
	for _, k := range x.dependents {
		if err := x.s.deleteItem(x.ctx, &dynamodb.DeleteItemInput{Key: k.item()}); err != nil {
			return err
		}
	}
	for k, attributes := range x.cuts {
		u := &update{names: map[string]string{}}
		for _, attribute := range attributes {
			u.remove(attribute)
		}
		if err := x.s.updateItem(x.ctx, k, u, aws.String("attribute_exists(pk)")); err != nil {
			return err
		}
	}
	switch {
	case x.deleted:
		return x.commitDelete()
	case x.changed || len(x.attributes) > 0:
		return x.commitUpdate()
	}
	return nil
}

// unchangedIn returns the condition that some attributes are as they were read, and that the item still exists.
func (x *scrub) unchangedIn(u *update, attributes ...string) *string {
	conditions := []string{"attribute_exists(pk)"}
	for _, attribute := range attributes {
		name, value := u.bind(attribute, x.item[attribute])
		if x.item[attribute] == nil {
			conditions = append(conditions, "attribute_not_exists("+name+")")
		} else {
			conditions = append(conditions, name+" = "+value)
		}
	}
	return aws.String(strings.Join(conditions, " AND "))
}

func (x *scrub) commitDelete() error {
	u := &update{names: map[string]string{}, values: item{}}
	condition := x.unchangedIn(u, attrDoc, attrVersion, attrCounterVersion, attrWritten)
	return x.s.deleteItem(x.ctx, &dynamodb.DeleteItemInput{
		Key: x.key.item(), ConditionExpression: condition, ExpressionAttributeNames: u.names, ExpressionAttributeValues: u.valuesOrNil(),
	})
}

// commitUpdate leaves alone what DynamoDB adds to, so it neither loses a consume nor waits for one.
// It gives the item a new version, so that a writer who read the item earlier cannot put the erased data back.
func (x *scrub) commitUpdate() error {
	u := &update{names: map[string]string{}, values: item{}}
	condition := x.unchangedIn(u, append(x.guards, attrDoc, attrVersion, attrCounterVersion)...)
	if x.changed {
		doc, err := json.Marshal(x.parsed)
		if err != nil {
			return err
		}
		u.setTo(attrDoc, text(string(doc)))
	}
	for _, version := range []string{attrVersion, attrCounterVersion} {
		if x.item[version] != nil {
			u.setTo(version, text(rand.Text()))
		}
	}
	for attribute, value := range x.attributes {
		if value == nil {
			u.remove(attribute)
		} else {
			u.setTo(attribute, value)
		}
	}
	return x.s.updateItem(x.ctx, x.key, u, condition)
}

func (s *Store) updateItem(ctx context.Context, k key, u *update, condition *string) error {
	_, err := call(ctx, resendIfUnsure, func(ctx context.Context) error {
		_, err := s.db.UpdateItem(ctx, &dynamodb.UpdateItemInput{
			TableName: &s.table, Key: k.item(), UpdateExpression: u.expression(), ConditionExpression: condition,
			ExpressionAttributeNames: u.names, ExpressionAttributeValues: u.valuesOrNil(),
		})
		return err
	})
	return err
}

// valuesOrNil is needed because DynamoDB refuses an empty map of values.
func (u *update) valuesOrNil() item {
	if len(u.values) == 0 {
		return nil
	}
	return u.values
}

func (s *Store) deleteItem(ctx context.Context, in *dynamodb.DeleteItemInput) error {
	in.TableName = &s.table
	_, err := call(ctx, resendIfUnsure, func(ctx context.Context) error {
		_, err := s.db.DeleteItem(ctx, in)
		return err
	})
	return err
}
