package workspace

import (
	"testing"
	"time"

	"github.com/plangate/plangate/shared/catalog"
)

func TestThePlanAndStatusOfEachState(t *testing.T) {
	c := shop("default_plan: free", grace, suspends, shares)
	c.Live = true
	for name, x := range map[string]struct {
		w            *Workspace
		plan, status string
	}{
		"nothing":                  {with(), "free", None},
		"active":                   {with(sub(Active, "pro")), "pro", Active},
		"a late renewal":           {with(sub(Active, "pro").period(-60, -30)), "pro", Active},
		"about to be cancelled":    {with(sub(Active, "pro").cancelsOn(1)), "pro", Active},
		"cancelled this instant":   {with(sub(Active, "pro").cancelsOn(0)), "free", Canceled},
		"in grace":                 {with(sub(PastDue, "pro").unpaidSince(-2)), "pro", PastDue},
		"at the end of grace":      {with(sub(PastDue, "pro").unpaidSince(-3)), "free", PastDue},
		"cancelled within grace":   {with(sub(PastDue, "pro").unpaidSince(-2).cancelsOn(0)), "free", Canceled},
		"unpaid has no grace":      {with(sub(Unpaid, "pro").unpaidSince(-1)), "free", Unpaid},
		"a failed debit in grace":  {with(sub(Active, "pro").unpaidSince(-2)), "pro", PastDue},
		"a failed debit after it":  {with(sub(Active, "pro").unpaidSince(-3)), "free", PastDue},
		"paused by Stripe":         {with(sub(Paused, "pro")), "free", Paused},
		"paused by staff":          {with(sub(Active, "pro").pausedFrom(0)), "free", Paused},
		"a pause to come":          {with(sub(Active, "pro").pausedFrom(1)), "pro", Active},
		"a pause that is over":     {with(sub(Active, "pro").pausedFrom(-9).resumesOn(0)), "pro", Active},
		"incomplete":               {with(sub(Incomplete, "pro")), "free", Incomplete},
		"never completed":          {with(sub(IncompleteExpired, "pro")), "free", None},
		"unpaid before cancelled":  {with(sub(Unpaid, "pro"), sub(Canceled, "max"), sub(Incomplete, "max")), "free", Unpaid},
		"of test mode":             {with(sub(Active, "pro").inTest()), "free", None},
		"ignored":                  {with(sub(Active, "mugs")), "free", None},
		"partly ignored":           {with(sub(Active, "mugs", "pro")), "pro", Active},
		"no lines":                 {with(sub(Active)), "free", Active},
		"a Stripe trial":           {with(sub(Trialing, "pro").trialEnds(0)), "pro", Trialing},
		"a Stripe trial, no end":   {with(sub(Trialing, "pro")), "pro", Trialing},
		"a Stripe trial, no news":  {with(sub(Trialing, "pro").trialEnds(-1)), "free", Canceled},
		"a local trial":            {with().trying("pro", 1), "pro", Trialing},
		"an ended trial":           {with().trying("pro", 0), "free", TrialExpired},
		"a trial, then unpaid":     {with(sub(Unpaid, "pro")).trying("pro", -1), "free", Unpaid},
		"a trial, then a payment":  {with(sub(Canceled, "pro").paid()).trying("pro", -1), "free", Canceled},
		"a trial, and test money":  {with(sub(Canceled, "pro").paid().inTest()).trying("pro", -1), "free", TrialExpired},
		"by hand":                  {with().byHand("max", on(1)), "max", Active},
		"by hand, expired":         {with().byHand("max", on(0)), "free", None},
		"the highest plan":         {with(sub(Active, "pro"), sub(Trialing, "max"), sub(Active, "seats")), "max", Trialing},
		"a trial above a purchase": {with(sub(Active, "pro")).trying("max", 1), "max", Trialing},
		"a purchase of the trial":  {with(sub(Active, "pro")).trying("pro", 1), "pro", Active},
		"grace beside a trial":     {with(sub(PastDue, "pro").unpaidSince(0)).trying("pro", 1), "pro", PastDue},
		"by hand beside grace":     {with(sub(PastDue, "pro").unpaidSince(0)).byHand("pro", never), "pro", Active},
		"another's subscription":   {with(sub(Active, "pro")).beside(with(sub(Active, "max"))), "max", Active},
		"another's plan by hand":   {with().byHand("pro", never).beside(with().byHand("max", never)), "max", Active},
		"another's trial":          {with().beside(with().trying("pro", 1)), "pro", Trialing},
		"another's ended trial":    {with().beside(with().trying("pro", 0)), "free", TrialExpired},
	} {
		s := x.w.in(c)
		equal(t, name, []string{s.Plan(), s.Status}, []string{x.plan, x.status})
	}
}

func TestTheDefaultSettingsGiveNoGraceNoSuspensionAndNoSharing(t *testing.T) {
	c := shop()
	equal(t, "past due", with(sub(PastDue, "pro").unpaidSince(1)).in(c).Plan(), "")
	equal(t, "paused by staff", with(sub(Active, "pro").pausedFrom(0)).in(c).Plan(), "pro")
	equal(t, "another's", with().beside(with(sub(Active, "max"))).in(c).Plan(), "")
	equal(t, "of test mode", with(sub(Active, "pro").inTest()).in(c).Plan(), "pro")
}

func TestOfTwoEqualSubscriptionsTheFirstLeads(t *testing.T) {
	equal(t, "the lead", with(sub(Active, "pro").named("a"), sub(Active, "pro").named("b")).in(shop()).Lead.ID, "a")
}

func TestWhichTrialsEndIsShown(t *testing.T) {
	c := shop(shares)
	for name, x := range map[string]struct {
		w    *Workspace
		want time.Time
	}{
		"none":                          {with(sub(Active, "pro").trialEnds(-1)), never},
		"the account's, after its own":  {with().trying("pro", -1).beside(with().trying("pro", -5)), on(-5)},
		"its own while it runs":         {with().trying("pro", 5).beside(with().trying("pro", 2)), on(5)},
		"the later of two that run":     {with().trying("pro", 2).beside(with().trying("pro", 5)), on(5)},
		"Stripe's, which ends later":    {with(sub(Trialing, "pro").trialEnds(9)).trying("pro", 2), on(9)},
		"its own, which outlasts those": {with(sub(Trialing, "pro").trialEnds(1)).trying("pro", 2), on(2)},
	} {
		equal(t, name, x.w.in(c).TrialEndsAt, x.want)
	}
}

func TestAFormerPayerIsNoExpiredTrial(t *testing.T) {
	c := shop(shares)
	member := with().beside(with().trying("pro", -1))
	equal(t, "in an account that never paid", member.in(c).TrialOver, true)
	member.Shared.PaidInTest = true
	equal(t, "in one that paid in test mode", member.in(c).TrialOver, false)
	c.Live = true
	equal(t, "the same, once live", member.in(c).TrialOver, true)
	member.Billing.Paid = true
	equal(t, "having paid itself", member.in(c).TrialOver, false)
}

func TestWhatPayingWouldBringBack(t *testing.T) {
	c := shop(suspends)
	for name, x := range map[string]struct {
		sub               Subscription
		paidUp, recovered string
	}{
		"unpaid":               {sub(Unpaid, "pro"), "pro", "pro"},
		"paused by Stripe":     {sub(Paused, "pro"), "pro", "pro"},
		"paused by staff":      {sub(Active, "pro").pausedFrom(0), "pro", ""},
		"a failed debit":       {sub(Active, "pro").unpaidSince(0), "pro", "pro"},
		"the same, by invoice": {sub(Active, "pro").unpaidSince(0).invoiced(), "pro", ""},
		"cancelled":            {sub(Unpaid, "pro").cancelsOn(0), "", ""},
	} {
		s := with(x.sub).in(c)
		paidUp, recovered := s.AsIfPaidUp(), s.Recovered()
		equal(t, name, []string{s.Plan(), paidUp.Plan(), recovered.Plan()}, []string{"", x.paidUp, x.recovered})
		equal(t, name+" is suspended", s.Suspended, x.paidUp != "")
	}
}

func TestUnitsOfAnAddon(t *testing.T) {
	c := shop(shares)
	seats, vault := c.Addons[0], c.Addons[1]
	for name, x := range map[string]struct {
		w     *Workspace
		addon *catalog.Addon
		want  int64
	}{
		"on two subscriptions":    {with(sub(Active, "pro", "seats"), sub(Active, "seats")), seats, 2},
		"unpaid":                  {with(sub(Unpaid, "seats")), seats, 0},
		"by hand, and bought":     {with(sub(Active, "seats")).byHand("pro", on(1)), seats, 3},
		"by hand, expired":        {with().byHand("pro", on(0)), seats, 0},
		"its own count only once": {with(sub(Active, "seats")).byHand("pro", never).beside(with(sub(Active, "seats"))), seats, 4},
		"below min_plan":          {with(sub(Active, "vault")), vault, 0},
		"at min_plan":             {with(sub(Active, "pro", "vault")), vault, 1},
		"included":                {with(sub(Active, "max")), vault, 1},
		"included, and bought":    {with(sub(Active, "max", "vault")), vault, 2},
	} {
		equal(t, name, x.w.in(c).Units(x.addon), x.want)
	}
}

func TestALicenceIsTheOnlySource(t *testing.T) {
	c := shop("default_plan: free")
	w := with(sub(Active, "max", "seats"))
	held := func() []any {
		s := w.in(c)
		return []any{s.Plan(), s.Status, s.Units(c.Addons[0]), s.Holder() == nil, s.Floor(true)}
	}
	c.Licence = &catalog.Licence{Plan: "pro", Addons: map[string]int64{"seats": 5}, ExpiresAt: on(1)}
	equal(t, "while it holds", held(), []any{"pro", Licensed, int64(5), true, 1})
	c.Licence.ExpiresAt = start
	equal(t, "after", held(), []any{"free", Unlicensed, int64(0), true, 0})
}

func TestAFeatureIsPurchasedWhileItsBundleIsPaidFor(t *testing.T) {
	c := shop()
	switched := sub(Active, "pro")
	switched.Features = []string{"sso"}
	equal(t, "bought", with(sub(Active, "bundle")).in(c).Purchased("sso"), true)
	equal(t, "another feature", with(sub(Active, "bundle")).in(c).Purchased("calls"), false)
	equal(t, "unpaid", with(sub(Unpaid, "bundle"), sub(Active, "pro")).in(c).Purchased("sso"), false)
	equal(t, "switched to a plan", with(switched).in(c).Purchased("sso"), false)
}

func TestAnOverrideEndsAtItsInstant(t *testing.T) {
	w := with()
	_, found := w.Override("sso", start)
	equal(t, "with none", found, false)
	w.Overrides = map[string]Override{"seats": {Value: catalog.LimitCell(9), ExpiresAt: on(1)}}
	cell, found := w.Override("seats", start)
	equal(t, "before", []any{cell.Limit, found}, []any{int64(9), true})
	_, found = w.Override("seats", on(1))
	equal(t, "at its end", found, false)
}

func TestNamesAndZones(t *testing.T) {
	w := &Workspace{ID: "acme", Generation: "e", TimeZone: "Europe/Paris"}
	equal(t, "created", []any{w.Exists(), w.Org(), w.Zone().String()}, []any{true, "acme", "Europe/Paris"})
	w = &Workspace{Account: "org", TimeZone: "Gone/Away"}
	equal(t, "not created", []any{w.Exists(), w.Org(), w.Zone().String()}, []any{false, "org", "UTC"})
	for name, ok := range map[string]bool{"Europe/Paris": true, "Local": false, "Paris": false} {
		equal(t, name, CheckZone(name) == nil, ok)
	}
}
