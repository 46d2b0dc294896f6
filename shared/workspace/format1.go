package workspace

import "encoding/json"

// FromFormat1 brings a workspace that was stored in format 1 up to date.
func (w *Workspace) FromFormat1([]byte) error {
	w.Billing.fromFormat1()
	return nil
}

// format1Member is a workspace's whole billing, as an account of format 1 mirrors it.
type format1Member struct {
	Workspace string  `json:"workspace"`
	Billing   Billing `json:"billing"`
}

// FromFormat1 brings an account that was stored in format 1, as doc, up to date. It takes
// its members' payments, and the last of their trials to end, as its own.
func (a *Account) FromFormat1(doc []byte) error {
	var old struct {
		Members []format1Member `json:"members"`
	}
	if err := json.Unmarshal(doc, &old); err != nil {
		return err
	}
	for _, m := range old.Members {
		w := Workspace{ID: m.Workspace, Billing: m.Billing}
		w.Billing.fromFormat1()
		if t := w.Billing.Trial; t != nil && (a.Trial == nil || t.EndsAt.After(a.Trial.EndsAt)) {
			a.takeTrial(w.ID, t)
		}
		a.Paid = a.Paid || w.Billing.everPaid().Paid
		a.Sources = append(a.Sources, w.Sources()...)
	}
	a.Uncounted = true
	return nil
}

func (b *Billing) fromFormat1() {
	for i := range b.Subscriptions {
		s := &b.Subscriptions[i]
		// Format 1 has no date for a failed payment, and took the period's start.
		if s.Owes() {
			s.UnpaidSince = s.PeriodStart
		}
		// It forgot a payment when a trial began. With no trial of its own, a
		// subscription gets past incomplete only by being paid.
		s.Paid = s.TrialEnd.IsZero() && s.Begun()
	}
}
