package transfer

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	usageops "github.com/plangate/plangate/shared/ops/usage"
	"github.com/plangate/plangate/shared/ops/workspaces"
	"github.com/plangate/plangate/shared/workspace"
)

// maxCountersPerPage bounds the counters that one page of an export reads.
const maxCountersPerPage = 5000

// Export lists workspaces by ID, as rows from which Import can recreate them. It leaves out plans
// and overrides that have ended, and anything that the catalog no longer has, since an import would refuse those.
func (o *Ops) Export(ctx context.Context, after string, n int) ([]Row, string, error) {
	c, err := o.store.FreshCatalog(ctx)
	if err != nil {
		return nil, "", err
	}
	var counted []string
	for _, f := range c.Features {
		if f.Limited() && !f.Spec.UserScoped() {
			counted = append(counted, f.Key)
		}
	}
	page, next, err := o.store.Workspaces(ctx, after, min(n, maxCountersPerPage/(len(counted)+1)+1))
	if err != nil {
		return nil, "", err
	}
	now := o.now()
	wanted := make([]usageops.Wanted, len(page))
	for i, w := range page {
		wanted[i] = usageops.Wanted{Evaluation: new(access.For(c, w, nil, now)), Features: counted}
	}
	lines, err := o.usage.LinesOf(ctx, wanted)
	if err != nil {
		return nil, "", err
	}
	rows := make([]Row, len(page))
	for i := range wanted {
		ev := wanted[i].Evaluation
		rows[i] = rowOf(ev.Standing.Workspace(), c, ev.Now())
		for _, line := range lines[i] {
			rows[i].setCount(line)
		}
	}
	return rows, next, nil
}

func rowOf(w *workspace.Workspace, c *catalog.Catalog, now time.Time) Row {
	r := Row{}
	for column, value := range map[string]any{
		"id": w.ID, "name": w.Name, "account": w.Account, "time_zone": w.TimeZone, "stripe_customer": w.StripeCustomer,
		"created_at": w.ExactCreatedAt(),
	} {
		r.set(column, value)
	}
	for name, value := range w.Attributes {
		r["attribute:"+name], _ = json.Marshal(value) // it was read from JSON
	}
	r.setManuals(w, c, now)
	if t := w.Billing.Trial; t != nil && t.Subscription == "" {
		r.setTrial("trial", t, w, c, now)
	}
	r.setHistory(w, c, now)
	if w.Shared != nil {
		r.setAccount(w.Shared, c, now)
	}
	r.setTerms(w, c, now)
	if r.canExpire(w, c) {
		r.set("exported_at", now.UTC().Truncate(time.Second))
	}
	return r
}

// canExpire reports whether the row has something that may start or end before it is imported. Other rows
// have no exported_at, so that two exports of them are the same.
func (r Row) canExpire(w *workspace.Workspace, c *catalog.Catalog) bool {
	for column := range r {
		if column == "plan_expires_at" || column == "next_plan" || strings.HasPrefix(column, "override_expires_at:") {
			return true
		}
	}
	if r["pin"] == nil {
		return false
	}
	v := c.Plans[c.Rank(w.Pin.Plan)].Version(w.Pin.Version)
	return v != nil && !v.EndsAt.IsZero()
}

// setTrial writes a workspace's trial or an account's. column names the trial's plan, and is the prefix of its other columns.
func (r Row) setTrial(column string, t *workspace.Trial, w *workspace.Workspace, c *catalog.Catalog, now time.Time) {
	running := t.EndsAt.After(now)
	r.set(column+"_ends_at", t.EndsAt)
	p, err := workspaces.FindPlan(c, t.Plan, t.Seats)
	if err != nil && (p != nil || running) {
		r.set("skip_rules", true)
	}
	if p == nil { // the plan has been deleted from the catalog
		return
	}
	r.set(column, t.Plan)
	r.set(column+"_seats", t.Seats)
	if running {
		r.set(column+"_since", w.Since(t.Tenure, c))
	} else {
		r.set(column+"_since", t.Since())
	}
}

// effectiveCell returns what an override gives. If the feature's kind has changed since the override was set,
// the value no longer fits, and the override only turns the feature on.
func effectiveCell(f *catalog.Feature, value catalog.Cell) catalog.Cell {
	if f.CheckCell(value) != nil {
		return catalog.Cell{On: true}
	}
	return value
}

// setTerms writes a workspace's pin, caps, overrides and toggles.
func (r Row) setTerms(w *workspace.Workspace, c *catalog.Catalog, now time.Time) {
	if pin := w.Pin; pin != nil {
		if p, err := c.FindPlan(pin.Plan); err == nil && p.CheckVersion(pin.Version, now) == nil {
			r.set("pin", pin.Plan+"/"+pin.Version)
		}
	}
	for _, feature := range w.FeaturesWithSpending() {
		spec, err := c.FindPayable(feature)
		if err == nil && w.SpendingOn(spec).CapCents != nil {
			r["cap:"+feature] = fmt.Append(nil, *w.SpendingOn(spec).CapCents) // 0 too
		}
	}
	for feature, o := range w.Overrides {
		if _, inForce := w.Override(feature, now); !inForce || !c.HasFeature(feature) {
			continue
		}
		f := c.Feature(feature)
		r.setCell("override:"+feature, f, effectiveCell(f, o.Value))
		r.set("override_expires_at:"+feature, o.ExpiresAt)
		r.set("override_note:"+feature, o.Note)
	}
	for feature, t := range w.Toggles {
		switch {
		case !c.HasFeature(feature):
		case len(t.AllowedRoles) == 0:
			r.set("toggle:"+feature, t.Enabled)
		default:
			r.set("toggle:"+feature, t)
		}
	}
}
