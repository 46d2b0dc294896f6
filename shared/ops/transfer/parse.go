package transfer

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops"
	usageops "github.com/plangate/plangate/shared/ops/usage"
	"github.com/plangate/plangate/shared/ops/workspaces"
	"github.com/plangate/plangate/shared/parse"
	"github.com/plangate/plangate/shared/target"
	"github.com/plangate/plangate/shared/workspace"
)

// parsedRow is a row that has been parsed and checked against a catalog. A field with its zero value changes nothing.
type parsedRow struct {
	row     Row
	catalog *catalog.Catalog
	now     time.Time
	// asOf is when the row was exported, or else now. An end date that has passed since then is not an error.
	asOf time.Time
	// skipRules lets the row have seats and add-ons that the catalog would no longer give.
	skipRules bool

	id         string
	profile    ops.Profile // its attributes are merged into the workspace's
	createdAt  time.Time
	manual     workspace.Manual
	nextManual workspace.Manual
	trial      workspace.Trial
	history    history
	account    accountHistory
	pin        *workspace.Pin
	counts     map[string]usageops.Imported
	caps       map[string]int64
	overrides  map[string]workspace.Override
	toggles    map[string]workspace.Toggle
	faults     []fault.Detail
}

func parseRow(row Row, c *catalog.Catalog, now time.Time) *parsedRow {
	r := &parsedRow{
		row: row, catalog: c, now: now, asOf: now, id: row.Text("id"),
		counts: map[string]usageops.Imported{}, caps: map[string]int64{},
		overrides: map[string]workspace.Override{}, toggles: map[string]workspace.Toggle{},
	}
	r.manual, r.nextManual = emptyManual(), emptyManual()
	r.profile = ops.Profile{
		Name: row.optional("name"), Account: row.optional("account"), TimeZone: row.optional("time_zone"),
		StripeCustomer: row.optional("stripe_customer"), Attributes: target.Attributes{},
	}
	if !catalog.ValidID(r.id) {
		r.addFault("id", fmt.Errorf("%q is not an ID: %s", fault.Clip(r.id), catalog.IDRule))
	}
	r.addFault("exported_at", r.parseExportedAt())
	for _, column := range slices.Sorted(maps.Keys(row)) {
		err := CheckColumn(column)
		if err == nil && (row.Text(column) != "" || strings.HasPrefix(column, "attribute:")) {
			err = r.parseCell(column)
		}
		r.addFault(column, err)
	}
	r.checkCounts()
	r.startNextManual()
	r.addFault("", workspaces.CheckProfile(&r.profile))
	return r
}

// addFault records an error, if there is one. It is reported under column, unless the error names its own field.
func (r *parsedRow) addFault(column string, err error) {
	f, ours := errors.AsType[*fault.Error](err)
	switch {
	case ours && len(f.Details) > 0:
		r.faults = append(r.faults, f.Details...)
	case err != nil:
		r.faults = append(r.faults, fault.Detail{Path: column, Message: err.Error()})
	}
}

func (r *parsedRow) parseCell(column string) (err error) {
	text := r.row.Text(column)
	switch family, name, _ := strings.Cut(column, ":"); family {
	case "name":
		return checkLength(text, 200)
	case "created_at":
		r.createdAt, err = r.past(text)
	case "plan", "seats", "plan_since", "plan_starts_at", "plan_expires_at", "addon", "entitlement":
		return r.parseManual(&r.manual, column, family, name)
	case "next_plan", "next_seats", "next_plan_starts_at", "next_plan_expires_at", "next_addon", "next_entitlement":
		return r.parseManual(&r.nextManual, column, strings.TrimPrefix(family, nextPrefix), name)
	case "trial", "trial_seats", "trial_since", "trial_ends_at":
		return r.parseTrial(&r.trial, family, text)
	case "skip_rules":
		return r.parseSkipRules(text)
	case "pin":
		return r.parsePin(text)
	case "usage", "grant", "balance":
		return r.parseCount(family, name, text)
	case "cap":
		return r.parseCap(name, text)
	case "override":
		return r.parseOverride(name)
	case "override_expires_at", "override_note":
		if r.row.Text("override:"+name) == "" {
			return fmt.Errorf("needs a value in override:%s", fault.Clip(name))
		}
	case "toggle":
		return r.parseToggle(name, text)
	case "attribute":
		var v target.Value
		err = json.Unmarshal(r.row[column], &v)
		if string(r.row[column]) != "null" {
			r.profile.Attributes[name] = v
		}
	default:
		return r.parseHistory(column, text)
	}
	return err
}

func (r *parsedRow) parseExportedAt() error {
	text := r.row.Text("exported_at")
	if text == "" {
		return nil
	}
	at, err := parse.Time(text)
	if err == nil && at.Before(r.now) {
		r.asOf = at
	}
	return err
}

func (r *parsedRow) parseSkipRules(text string) error {
	skip, isSwitch := parse.Bool(text)
	if !isSwitch {
		return errors.New("must be true or false")
	}
	r.skipRules = skip
	return nil
}

// ended reports whether an optional end has come.
func (r *parsedRow) ended(end time.Time) bool { return !end.IsZero() && !end.After(r.now) }

func checkLength(text string, characters int) error {
	if n := len([]rune(text)); n > characters {
		return fmt.Errorf("is %d characters long; the limit is %d", n, characters)
	}
	return nil
}

func parseInRange(text string, least, most int64) (int64, error) {
	n, err := parse.Int(text)
	if err == nil && (n < least || n > most) {
		err = fmt.Errorf("%d is out of range: use %d to %d", n, least, most)
	}
	return n, err
}

func (r *parsedRow) past(text string) (time.Time, error) {
	t, err := parse.Time(text)
	if t.After(r.now.Add(time.Second)) {
		err = fmt.Errorf("%s has not come yet", text)
	}
	return t.UTC(), err
}

func (r *parsedRow) future(text string) (time.Time, error) {
	t, err := parse.Time(text)
	if err == nil && !t.After(r.asOf) {
		err = fmt.Errorf("%s has already passed", text)
	}
	return t.UTC(), err
}

func (r *parsedRow) planKey(text string) (string, error) {
	p, err := r.catalog.FindPlan(text)
	if err != nil {
		return "", err
	}
	return p.Key, nil
}

func (r *parsedRow) parseTrial(t *workspace.Trial, column, text string) (err error) {
	switch column {
	case "trial":
		t.Plan, err = r.planKey(text)
	case "trial_seats":
		t.Seats, err = parseInRange(text, 1, catalog.MaxUnits)
	case "trial_since":
		t.PlanSince, err = r.past(text)
	case "trial_ends_at":
		t.EndsAt, err = r.trialEnd(text)
	}
	return err
}

func (r *parsedRow) trialEnd(text string) (time.Time, error) {
	end, err := parse.Time(text)
	if end.After(r.now.Add(workspaces.MaxTrial)) {
		err = errors.New("must be within 730 days from now")
	}
	return end.UTC().Truncate(time.Second), err
}

func (r *parsedRow) parsePin(text string) error {
	plan, version, named := strings.Cut(text, "/")
	if !named {
		return errors.New("must be a plan and its version, as in growth/2026")
	}
	p, err := r.catalog.FindPlan(plan)
	if err != nil {
		return err
	}
	if p.CheckVersion(version, r.now) == nil {
		r.pin = &workspace.Pin{Plan: p.Key, Version: version}
	}
	return p.CheckVersion(version, r.asOf)
}

func (r *parsedRow) parseCap(feature, text string) (err error) {
	if _, err := r.catalog.FindPayable(feature); err != nil {
		return err
	}
	r.caps[feature], err = parseInRange(text, 0, catalog.MaxCents)
	return err
}

func (r *parsedRow) parseOverride(feature string) (err error) {
	if _, err := r.catalog.FindFeature(feature); err != nil {
		return err
	}
	o, f := workspace.Override{Note: r.row.Text("override_note:" + feature)}, r.catalog.Feature(feature)
	r.addFault("override_note:"+feature, checkLength(o.Note, 500))
	if column := "override_expires_at:" + feature; r.row.Text(column) != "" {
		o.ExpiresAt, err = r.future(r.row.Text(column))
		r.addFault(column, err)
	}
	o.Value, err = r.row.cell("override:"+feature, f)
	if !r.ended(o.ExpiresAt) {
		r.overrides[feature] = o
	}
	return cmp.Or(err, f.CheckCell(o.Value))
}

func (r *parsedRow) parseToggle(feature, text string) error {
	var t workspace.Toggle
	var isSwitch bool
	t.Enabled, isSwitch = parse.Bool(text)
	if !isSwitch {
		decoder := json.NewDecoder(strings.NewReader(text))
		decoder.DisallowUnknownFields()
		if decoder.Decode(&t) != nil || slices.Contains(t.AllowedRoles, "") {
			return errors.New(`must be true, false, or such as {"enabled": true, "allowed_roles": ["admin"]}`)
		}
	}
	r.toggles[feature] = t
	_, err := r.catalog.FindFeature(feature)
	return err
}
