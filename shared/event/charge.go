package event

import (
	"time"

	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/charge"
	"github.com/plangate/plangate/shared/usage"
	"github.com/plangate/plangate/shared/workspace"
)

// Cap is the data of spending.cap_reached.
type Cap struct {
	About
	Feature      string     `json:"feature"`
	CapCents     int64      `json:"cap_cents"`
	OverageCents int64      `json:"overage_cents"`
	ResetsAt     *time.Time `json:"resets_at"`
}

// CapsReached returns an event for each cap that a workspace's operation has reached.
func CapsReached(w *workspace.Workspace, lines []usage.Line) (drafts []Draft) {
	for _, l := range lines {
		data := Cap{
			About: About{Workspace: w.ID, Account: l.Place.Account}, Feature: l.Key,
			CapCents: *l.OverageTerms.CapCents, OverageCents: l.OverageCents(), ResetsAt: answer.Time(l.ResetsAt()),
		}
		drafts = append(drafts, Draft{Type: CapReached, At: l.Now(), About: data.About, Data: data, Sequence: NextFor(w)})
	}
	return drafts
}

// Invoice is the data of overage.invoiced and overage.payment_failed.
type Invoice struct {
	About
	Charge       string     `json:"charge"`
	Feature      string     `json:"feature"`
	Start        *time.Time `json:"start"`
	End          time.Time  `json:"end"`
	Overage      int64      `json:"overage"`
	OverageCents int64      `json:"overage_cents"`
	Currency     string     `json:"currency"`
	Invoice      string     `json:"invoice"`
	URL          string     `json:"url"`
}

// OfInvoice returns an event of a kind about the invoice of a charge for overage.
func OfInvoice(kind string, c *charge.Charge, now time.Time) Draft {
	data := Invoice{
		About: About{Workspace: c.Workspace, Account: c.Account}, Charge: c.ID, Feature: c.Feature, Start: answer.Time(c.Start), End: c.End,
		Overage: c.Units(), OverageCents: c.Cents, Currency: c.Currency, Invoice: c.Invoice.ID, URL: c.Invoice.URL,
	}
	return Draft{Type: kind, At: now, About: data.About, Data: data}
}

// TopUpFailure is the data of top_up.failed.
type TopUpFailure struct {
	About
	Feature string  `json:"feature"`
	TopUp   string  `json:"top_up"`
	Reason  string  `json:"reason"`
	URL     *string `json:"url"`
}

// FailedTopUp returns the event of an automatic top-up that has been switched off. account is empty unless it owns the count.
func FailedTopUp(account, feature string, f *workspace.TopUpFailure) Draft {
	data := TopUpFailure{
		About: About{Workspace: f.Was.Workspace, Account: account}, Feature: feature,
		TopUp: f.Was.TopUp, Reason: f.Reason, URL: answer.OrNull(f.URL),
	}
	return Draft{Type: TopUpFailed, At: f.At, About: data.About, Data: data}
}
