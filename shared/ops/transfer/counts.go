package transfer

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/ops"
	usageops "github.com/plangate/plangate/shared/ops/usage"
	"github.com/plangate/plangate/shared/usage"
	"github.com/plangate/plangate/shared/workspace"
)

// This file has the columns of a feature's count: usage, grant and balance.

// setCount writes a count into an exported row.
func (r Row) setCount(l usage.Line) {
	s := l.Statement()
	r.set("usage:"+l.Key, l.Used())
	r.set("grant:"+l.Key, s.Prepaid())
	if !s.IsZero() {
		r["usage:"+l.Key] = json.RawMessage(fmt.Sprint(l.Used())) // write even 0, because the balance refers to this count
		r.set("balance:"+l.Key, s)
	}
}

func (r *parsedRow) parseCount(family, feature, text string) error {
	spec, err := r.catalog.FindFeature(feature)
	switch {
	case err != nil:
		return err
	case !spec.Limited():
		return fmt.Errorf("%q is not counted", feature)
	case spec.UserScoped():
		return fmt.Errorf("%q is counted for each user, so a workspace has no count of it", feature)
	case family == "grant" && !spec.Metered() && r.row.Text("balance:"+feature) == "":
		// An exported row, which has a balance, may carry grants from when the feature was metered.
		return fmt.Errorf("%q is not metered; to raise its limit, use override:%s", feature, feature)
	}

	count := r.counts[feature]
	switch family {
	case "usage":
		count.Used = new(int64)
		*count.Used, err = parseInRange(text, 0, catalog.MaxCount)
	case "grant":
		count.Prepaid, err = parseInRange(text, 0, catalog.MaxCount)
	default:
		count.Statement, err = parseStatement(text)
	}
	r.counts[feature] = count
	return err
}

func parseStatement(text string) (s usage.Statement, err error) {
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.DisallowUnknownFields()
	if decoder.Decode(&s) != nil {
		return usage.Statement{}, errors.New("must be as an export wrote it, or empty")
	}
	return s, nil
}

// checkCounts checks each balance against its usage, so it must run after every cell has been parsed.
func (r *parsedRow) checkCounts() {
	for _, feature := range slices.Sorted(maps.Keys(r.counts)) {
		count := r.counts[feature]
		used := catalog.MaxCount
		if count.Used != nil {
			used = *count.Used
		}
		r.addFault("balance:"+feature, count.Statement.Check(used))
	}
}

// countsAtOnce is how many counts one transaction sets, so that it has room for their events.
const countsAtOnce = 6

// applyCounts sets the counts that differ, and records their old and new values in was and is.
// more reports that some are left for another transaction.
func (r *parsedRow) applyCounts(ch ops.Change, w *workspace.Workspace, was, is Row) (counted, more bool, err error) {
	set := 0
	for _, feature := range slices.Sorted(maps.Keys(r.counts)) {
		if set == countsAtOnce {
			return true, true, nil
		}
		before, after, changed, err := usageops.Import(ch, w, feature, r.counts[feature])
		if err != nil {
			return false, false, err
		}
		if !changed {
			continue
		}
		set++
		was["usage:"+feature], is["usage:"+feature] = ch.Snapshot(before.Used), ch.Snapshot(after.Used)
		was["grant:"+feature], is["grant:"+feature] = ch.Snapshot(before.Granted), ch.Snapshot(after.Granted)
	}
	return set > 0, false, nil
}

// accountCounts returns the counts that the row sets for its whole account, keyed by account and feature.
func (r *parsedRow) accountCounts(w *workspace.Workspace) map[string]int64 {
	counts := map[string]int64{}
	for feature, count := range r.counts {
		if w.Account == "" || !r.catalog.Feature(feature).Spec.AccountScoped() {
			continue
		}
		if count.Used != nil {
			counts[w.Account+"/"+feature] = *count.Used
		}
		if count.Prepaid > 0 {
			counts[w.Account+"/grant:"+feature] = count.Prepaid
		}
	}
	return counts
}
