package store

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/dynamodb/types"

	"github.com/plangate/plangate/shared/usagelog"
)

// A log has a partition of its own, so that its writes do not use up those of the counters.
// One item holds all the records of one commit. Another holds the totals of a day, as attributes that DynamoDB adds to.
const (
	recordsPrefix = "REC#"
	dayPrefix     = "DAY#"
	// totalPrefix begins the name of each of a day's totals.
	totalPrefix = "t_"
	// attrRevision counts the writes that gave a day new totals. It keeps writers that race from passing the day's bounds.
	attrRevision = "rev"
)

// logMargin keeps a day's totals until its last record has gone, and covers the difference between time zones.
const logMargin = 2 * 24 * time.Hour

func logPartition(l usagelog.Log) string {
	if l.Account != "" {
		return "LOG#ACCT#" + l.Account + "#" + l.Feature
	}
	return "LOG#WS#" + l.Workspace + "#" + l.Generation + "#" + l.Feature
}

func dayKey(l usagelog.Log, d usagelog.DayKey) key {
	return key{logPartition(l), fmt.Sprintf("%s%s#%d", dayPrefix, d.Date, d.Period)}
}

// totalAttribute returns the name of a total's attribute. Its parts are users' text, so they are encoded.
func totalAttribute(t usagelog.Total) string {
	encode := base64.RawURLEncoding.EncodeToString
	return totalPrefix + string(t.Kind) + encode([]byte(url.QueryEscape(t.Name)+"="+t.Value))
}

// totalOf is the reverse of totalAttribute. ok is false for any other attribute.
func totalOf(attribute string) (t usagelog.Total, ok bool) {
	rest, ok := strings.CutPrefix(attribute, totalPrefix)
	if !ok || rest == "" {
		return t, false
	}
	decoded, decodeErr := base64.RawURLEncoding.DecodeString(rest[1:])
	name, value, _ := strings.Cut(string(decoded), "=")
	name, err := url.QueryUnescape(name)
	return usagelog.Total{Kind: usagelog.Kind(rest[:1]), Name: name, Value: value}, err == nil && decodeErr == nil
}

func decodeDay(it item) (d usagelog.Day, err error) {
	d.Totals = usagelog.Totals{}
	if len(it) == 0 {
		return d, nil
	}
	if err := it.checkFormat(); err != nil {
		return d, err
	}
	date, period, _ := strings.Cut(strings.TrimPrefix(it.text(attrSK), dayPrefix), "#")
	start, err := strconv.ParseInt(period, 10, 64)
	if err != nil {
		return d, it.unreadable(err)
	}
	d.DayKey = usagelog.DayKey{Date: date, Period: usagelog.Period(start)}
	for attribute := range it {
		if total, ok := totalOf(attribute); ok {
			if d.Totals[total], err = it.number(attribute); err != nil {
				return d, err
			}
		}
	}
	return d, nil
}

// recordPage is the records of one commit in one log, oldest first.
type recordPage struct {
	At      time.Time         `json:"at"`
	Records []usagelog.Record `json:"records"`
}

// timeInID spells a time so that IDs sort by it.
func timeInID(t time.Time) string { return fmt.Sprintf("%016x", max(t.UnixMicro(), 0)) }

// newPageID returns an ID that sorts by the business clock, and then by the real one.
func newPageID(at time.Time) string {
	return timeInID(at) + timeInID(time.Now())[3:] + strings.ToLower(rand.Text()[:6])
}

const (
	recordIDPrefix = "use_"
	// A record's ID is its page's, and then its place on the page in this many digits.
	placeDigits = 3
)

// groupEntries returns the entries of one commit by their log, and by the key of their day.
func groupEntries(entries []usagelog.Entry) (byLog map[usagelog.Log][]usagelog.Entry, byDay map[key][]usagelog.Entry) {
	byLog, byDay = map[usagelog.Log][]usagelog.Entry{}, map[key][]usagelog.Entry{}
	for _, e := range entries {
		byLog[e.Log] = append(byLog[e.Log], e)
		byDay[dayKey(e.Log, e.Day)] = append(byDay[dayKey(e.Log, e.Day)], e)
	}
	return byLog, byDay
}

// logItems returns how many items some entries write.
func logItems(entries []usagelog.Entry) int {
	logs, days := map[usagelog.Log]bool{}, map[[2]any]bool{}
	for _, e := range entries {
		logs[e.Log] = true
		days[[2]any{e.Log, e.Day}] = true
	}
	return len(logs) + len(days)
}

func recordsOf(entries []usagelog.Entry) (records []usagelog.Record) {
	for _, e := range entries {
		records = append(records, e.Record)
	}
	return records
}

// logWrites returns the writes of some entries. It reads their days, to see which totals those have room for.
func (s *Store) logWrites(ctx context.Context, entries []usagelog.Entry) (writes []types.TransactWriteItem, err error) {
	if len(entries) == 0 {
		return nil, nil
	}
	byLog, byDay := groupEntries(entries)
	for log, ofLog := range byLog {
		first := ofLog[0]
		doc, err := json.Marshal(recordPage{At: first.At.UTC(), Records: recordsOf(ofLog)})
		if err != nil {
			return nil, err
		}
		page := key{logPartition(log), recordsPrefix + newPageID(first.At)}
		writes = append(writes, s.putOf(page.with(doc).expiring(first.Kept)))
	}
	stored, err := s.getAll(ctx, slices.Collect(maps.Keys(byDay)))
	if err != nil {
		return nil, err
	}
	for k, ofDay := range byDay {
		update, err := s.dayUpdate(k, stored[k], ofDay)
		if err != nil {
			return nil, err
		}
		writes = append(writes, types.TransactWriteItem{Update: update})
	}
	return writes, nil
}

// dayUpdate adds some entries to a day. Only one that begins new totals is conditional, so most writers need not queue.
func (s *Store) dayUpdate(k key, stored item, entries []usagelog.Entry) (*types.Update, error) {
	day, err := decodeDay(stored)
	if err != nil {
		return nil, err
	}
	u := &update{names: map[string]string{}, values: item{}}
	u.setTo(attrFormat, number(format))
	u.setTo(attrTTL, item{}.expiring(entries[0].Kept + logMargin)[attrTTL])
	grows := false
	for total, amount := range usagelog.Additions(day.Totals, recordsOf(entries)) {
		_, had := day.Totals[total]
		grows = grows || !had
		u.addTo(totalAttribute(total), amount)
	}
	var condition *string
	switch {
	case len(stored) == 0:
		condition = aws.String("attribute_not_exists(pk)")
	case grows:
		name, value := u.bind(attrRevision, stored[attrRevision])
		condition = aws.String(name + " = " + value)
	}
	if grows {
		u.addTo(attrRevision, 1)
	}
	return &types.Update{
		TableName:                 &s.table,
		Key:                       k.item(),
		UpdateExpression:          u.expression(),
		ConditionExpression:       condition,
		ExpressionAttributeNames:  u.names,
		ExpressionAttributeValues: u.values,
	}, nil
}

// LogDays returns a log's totals from one date to another, both included. to may be empty.
func (s *Store) LogDays(ctx context.Context, l usagelog.Log, from, to string) ([]usagelog.Day, error) {
	sp := span{index: primary, partitions: []string{logPartition(l)}, prefix: dayPrefix, from: from, to: to + highest}
	items, _, err := s.page(ctx, sp, "", everything)
	if err != nil {
		return nil, err
	}
	return decodeAll(items, decodeDay)
}

// LogRecords returns the records of up to n commits, newest first, from a time and before another, which may be zero.
// after is the ID of a record, or empty. next is that of the last, unless there are no more.
func (s *Store) LogRecords(ctx context.Context, l usagelog.Log, from, before time.Time, after string, n int) (
	records []usagelog.Record, next string, err error,
) {
	sp := span{index: primary, partitions: []string{logPartition(l)}, prefix: recordsPrefix, from: timeInID(from), descending: true}
	sp.to = highest
	if !before.IsZero() {
		sp.to = timeInID(before)
	}
	if after != "" {
		sp.to = min(sp.to, cmp.Or(strings.TrimPrefix(after, recordIDPrefix), "0")) // its own page sorts just before it
		n++
	}
	items, more, err := s.page(ctx, sp, "", n)
	if err != nil {
		return nil, "", err
	}
	for _, it := range items {
		page, err := decode[recordPage](it)
		if err != nil {
			return nil, "", err
		}
		id := recordIDPrefix + strings.TrimPrefix(it.text(attrSK), recordsPrefix)
		for i, r := range slices.Backward(page.Records) {
			r.ID, r.At = fmt.Sprintf("%s%0*d", id, placeDigits, i), page.At
			if after == "" || r.ID < after {
				records = append(records, r)
			}
		}
		if more != "" {
			next = fmt.Sprintf("%s%0*d", id, placeDigits, 0)
		}
	}
	return records, next, nil
}
