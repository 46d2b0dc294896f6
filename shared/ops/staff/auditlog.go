package staff

import (
	"bytes"
	"cmp"
	"context"
	"encoding/csv"
	"encoding/json"
	"strings"
	"time"

	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/store"
)

// Filter narrows the audit log.
type Filter struct {
	Action    string `query:"action" maxLength:"100" doc:"Part of the action, in any letter case"`
	Actor     string `query:"actor" maxLength:"256" doc:"The actor's ID, name or kind, in any letter case"`
	Workspace string `query:"workspace" maxLength:"128"`
	Entity    string `query:"entity" maxLength:"100" doc:"The kind of thing that changed, such as override or subscription"`
	From      string `query:"from" maxLength:"10" doc:"The first day, in UTC, such as 2027-03-01"`
	To        string `query:"to" maxLength:"10" doc:"The last day, in UTC"`
	// Also is a further test, which may be nil. The console's search box uses it.
	Also func(*audit.Entry) bool
}

// days returns when the filter's first day begins and its last ends. Each is zero if it is not set.
func (f Filter) days() (begins, ends time.Time, err error) {
	day := func(name, text string) (time.Time, error) {
		t, err := time.Parse(time.DateOnly, text)
		if text != "" && (err != nil || t.Year() < 1970) {
			return t, fault.Field(name, "must be a date such as 2027-03-01")
		}
		return t, nil
	}
	begins, fromErr := day("from", f.From)
	last, toErr := day("to", f.To)
	err = cmp.Or(fromErr, toErr)
	switch {
	case err != nil || f.To == "":
		return begins, ends, err
	case last.Before(begins):
		return begins, ends, fault.Field("to", "must not be before the first day")
	}
	return begins, last.AddDate(0, 0, 1), nil
}

func (f Filter) matches(e *audit.Entry) bool {
	is := func(s string) bool { return strings.EqualFold(s, f.Actor) }
	return strings.Contains(e.Action, strings.ToUpper(f.Action)) &&
		(f.Entity == "" || strings.EqualFold(e.Entity, f.Entity)) &&
		(f.Actor == "" || is(e.Actor.ID) || is(e.Actor.Name) || is(e.Actor.Kind)) &&
		(f.Also == nil || f.Also(e))
}

// AuditLog lists the entries that retention keeps, newest first.
func (o *Ops) AuditLog(ctx context.Context, f Filter, after string, n int) ([]*audit.Entry, string, error) {
	since, before, err := f.days()
	if err != nil {
		return nil, "", err
	}
	retention, err := o.Store.Retention(ctx)
	if err != nil {
		return nil, "", err
	}
	if oldest := retention.Since(o.Now()); oldest.After(since) {
		since = oldest
	}
	entries := func(ctx context.Context, after string, n int) ([]*audit.Entry, string, error) {
		return o.Store.AuditEntries(ctx, f.Workspace, since, before, after, n)
	}
	return store.FilteredPage(ctx, after, n, entries, func(e *audit.Entry) (*audit.Entry, string) {
		if !f.matches(e) {
			return nil, ""
		}
		return e, e.ID
	})
}

// AuditEntry returns one entry.
func (o *Ops) AuditEntry(ctx context.Context, id string) (*audit.Entry, error) {
	retention, err := o.Store.Retention(ctx)
	if err != nil {
		return nil, err
	}
	e, err := o.Store.AuditEntry(ctx, id)
	if err == nil && (e == nil || e.At.Before(retention.Since(o.Now()))) {
		return nil, fault.New(fault.NotFound, "unknown_entry", "the audit log has no entry %q", id)
	}
	return e, err
}

// SetRetention sets for how many days entries are kept. It also applies to existing entries.
func (o *Ops) SetRetention(ctx context.Context, days int) error {
	if days < audit.MinRetentionDays || days > audit.MaxRetentionDays {
		return fault.Field("days", "%d is out of range: use %d to %d", days, audit.MinRetentionDays, audit.MaxRetentionDays)
	}
	return o.Store.Update(ctx, func(tx *store.Tx) error {
		r := tx.Retention()
		if r.InDays() != days {
			entry := audit.Entry{Entity: "retention", EntityID: "audit"}
			defer ops.Watch(tx, entry, func() any { return map[string]int{"days": r.InDays()} })()
			*r = audit.Retention{Days: days, Floor: r.Since(o.Now())}
		}
		return nil
	})
}

// maxExportBytes keeps an export, once escaped into a Lambda's answer, under 6 MB.
const maxExportBytes = 2 << 20

// ExportAuditLog writes entries as CSV, until the log ends or it reaches its size limit or deadline.
// next is the cursor of the remaining entries.
func (o *Ops) ExportAuditLog(ctx context.Context, f Filter, after string) (data []byte, next string, err error) {
	var out bytes.Buffer
	w := csv.NewWriter(&out)
	write := func(cells ...string) {
		for i := range cells {
			cells[i] = escapeFormula(cells[i])
		}
		_ = w.Write(cells) // into memory
		w.Flush()
	}
	side := func(v any) string {
		if v == nil {
			return ""
		}
		text, _ := json.Marshal(v) // it was read from JSON
		return string(text)
	}
	write("id", "at", "actor_kind", "actor_id", "actor_name", "actor_role", "ip", "user_agent", "action", "entity", "entity_id",
		"workspace", "user", "before", "after")
	for more := true; more; more = after != "" && ops.HasTime(ctx) {
		var page []*audit.Entry
		page, after, err = o.AuditLog(ctx, f, after, 200)
		if err != nil {
			return nil, "", err
		}
		for _, e := range page {
			a := e.Actor
			write(e.ID, e.At.Format(time.RFC3339), a.Kind, a.ID, a.Name, a.Role, a.IP, a.UserAgent, e.Action, e.Entity, e.EntityID,
				e.Workspace, e.User, side(e.Before), side(e.After))
			if out.Len() > maxExportBytes {
				return out.Bytes(), e.ID, nil
			}
		}
	}
	return out.Bytes(), after, nil
}

// escapeFormula keeps a spreadsheet from running a cell as a formula.
func escapeFormula(cell string) string {
	if trimmed := strings.TrimSpace(cell); trimmed != "" && strings.ContainsAny(trimmed[:1]+cell[:1], "=+-@\t\r\n") {
		return "'" + cell
	}
	return cell
}
