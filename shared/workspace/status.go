package workspace

import (
	"time"

	"github.com/plangate/plangate/shared/catalog"
)

// The statuses of a Stripe subscription.
const (
	Incomplete        = "incomplete"
	IncompleteExpired = "incomplete_expired"
	Trialing          = "trialing"
	Active            = "active"
	PastDue           = "past_due"
	Unpaid            = "unpaid"
	Paused            = "paused"
	Canceled          = "canceled"
)

// TrialLeeway is how long a Stripe trial keeps giving access after its end, while we wait for the webhook that
// says whether it converted. Any trial that is not set to cancel may convert, because the card can be saved on the
// customer, where subscription events do not show it.
const TrialLeeway = time.Hour

// Ended reports whether the subscription's status is final.
func (s *Subscription) Ended() bool { return s.Status == Canceled || s.Status == IncompleteExpired }

// Begun reports whether the subscription got past incomplete.
func (s *Subscription) Begun() bool { return s.Status != Incomplete && s.Status != IncompleteExpired }

// Live reports whether the subscription is running or may yet begin, and is one that counts under a catalog.
func (s *Subscription) Live(c *catalog.Catalog, now time.Time) bool {
	return (s.Running(now) || s.Status == Incomplete) && !s.Void(c)
}

// Running reports whether the subscription has begun and not ended, paid up or not.
func (s *Subscription) Running(now time.Time) bool {
	switch s.Status {
	case Trialing, Active, PastDue, Unpaid, Paused:
		return !passed(s.CancelAt, now)
	}
	return false
}

// billed reports whether Stripe still bills the subscription. It is false for one that is void or missing.
func (s *Subscription) billed(c *catalog.Catalog, now time.Time) bool {
	return s.Running(now) && !s.Void(c) && !s.Missing
}

// PaymentFailed reports whether a payment has failed though Stripe calls the
// subscription active, as it does after a bank debit.
func (s *Subscription) PaymentFailed() bool { return s.Status == Active && !s.UnpaidSince.IsZero() }

// Owes reports whether a payment is outstanding.
func (s *Subscription) Owes() bool {
	return s.Status == PastDue || s.Status == Unpaid || s.PaymentFailed()
}

// CollectionPaused reports whether staff have paused the subscription's payments.
func (s *Subscription) CollectionPaused(now time.Time) bool {
	return !s.PausedFrom.IsZero() && !passed(s.ResumesAt, now)
}

// suspendedByStaff reports whether access has ended because staff paused collection. Paying does not restore it.
func (s *Subscription) suspendedByStaff(c *catalog.Catalog, now time.Time) bool {
	return passed(s.PausedFrom, now) && c.Settings.SuspendsWhilePaused() && s.CollectionPaused(now) && s.Running(now)
}

// NeedsStaff reports whether the subscription is suspended in a way that only staff can fix: they paused it, or a
// bank debit failed and we cannot start a new period on it.
func (s *Subscription) NeedsStaff(c *catalog.Catalog, now time.Time) bool {
	return s.suspendedByStaff(c, now) || s.PaymentFailed() && s.ManagedByStaff(now)
}

// ManagedByStaff reports whether only staff can add to the subscription. That is so if it has a schedule, is paid by
// invoice or has collection paused, because Stripe then cannot keep an upgrade pending until it is paid.
func (s *Subscription) ManagedByStaff(now time.Time) bool {
	return s.Scheduled || s.Invoiced || s.CollectionPaused(now)
}

// status returns the status that decides access. It is Stripe's status, except that a failed bank debit counts as
// past due, and paused collection counts as paused if the catalog says so.
func (s *Subscription) status(c *catalog.Catalog, now time.Time) string {
	switch {
	case s.suspendedByStaff(c, now):
		return Paused
	case s.PaymentFailed():
		return PastDue
	}
	return s.Status
}

// GraceEnd returns when the grace period for the current failed payment ends. It is zero if there is no grace
// period.
func (s *Subscription) GraceEnd(c *catalog.Catalog) time.Time {
	days := c.Settings.PastDueGraceDays
	if days == 0 || s.UnpaidSince.IsZero() || s.Status != PastDue && s.Status != Active {
		return time.Time{}
	}
	return s.UnpaidSince.Add(time.Duration(days) * day)
}

// accessEnd reports whether the subscription gives access, and when that ends if Stripe sends no update. A zero
// end means never. An active subscription deliberately keeps access past the end of its period, so that a late
// renewal webhook cannot lock out a paying customer.
func (s *Subscription) accessEnd(c *catalog.Catalog) (end time.Time, gives bool) {
	switch {
	case s.Owes():
		end = s.GraceEnd(c)
		gives = !end.IsZero()
	case s.Status == Trialing && !s.TrialEnd.IsZero():
		end = s.TrialEnd.Add(TrialLeeway)
		gives = true
	default:
		gives = s.Status == Active || s.Status == Trialing
	}
	return earliest(end, s.CancelAt), gives
}

// live reports whether the subscription gives access now.
func (s *Subscription) live(c *catalog.Catalog, now time.Time) bool {
	end, gives := s.accessEnd(c)
	return gives && !passed(end, now) && s.status(c, now) != Paused
}

// suspended reports whether the subscription is unpaid or paused, and can still be paid or resumed.
func (s *Subscription) suspended(c *catalog.Catalog, now time.Time) bool {
	return (s.Owes() || s.status(c, now) == Paused) && !passed(s.CancelAt, now)
}
