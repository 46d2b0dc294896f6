package stripemirror

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/plangate/plangate/shared/workspace"
)

var start = time.Date(2027, 1, 1, 0, 0, 0, 0, time.UTC)

func on(day int) time.Time { return start.AddDate(0, 0, day) }

// news is one event.
type news func(*Record)

func went(day int, from, to string) news {
	sub := workspace.Subscription{ID: "sub", Status: to, CreatedAt: start, PeriodStart: on(day / 30 * 30)}
	return func(r *Record) { r.Observe(Snapshot{Subscription: sub, At: on(day), Was: from}) }
}

func renewal(id string, paidAt, failedAt time.Time) news {
	return func(r *Record) {
		r.Payments.NoteInvoice(Invoice{ID: id, Regular: true, Cents: 100, PaidAt: paidAt, FailedAt: failedAt})
	}
}

func TestARunOfNonPaymentDoesNotDependOnTheOrderOfEvents(t *testing.T) {
	const active, pastDue = workspace.Active, workspace.PastDue
	var never time.Time
	began := went(0, "", active)
	for name, c := range map[string]struct {
		events []news
		since  time.Time
		paid   bool
	}{
		"two periods unpaid":          {[]news{began, went(31, active, pastDue), went(60, pastDue, pastDue)}, on(31), true},
		"made good, and again":        {[]news{began, went(31, active, pastDue), went(35, pastDue, active), went(61, active, pastDue)}, on(61), true},
		"the recovery's event lost":   {[]news{began, went(31, active, pastDue), went(61, active, pastDue)}, on(61), true},
		"made good":                   {[]news{began, renewal("b", never, on(31)), went(31, active, pastDue), went(35, pastDue, active)}, never, true},
		"a first debit fails":         {[]news{began, renewal("a", never, on(4)), went(30, active, active)}, on(4), false},
		"and then a card":             {[]news{began, renewal("a", never, on(4)), went(30, active, active), went(31, active, pastDue)}, on(4), false},
		"and then an invoice is paid": {[]news{began, renewal("a", never, on(4)), renewal("b", on(34), never)}, never, true},
		"retries that fail":           {[]news{began, renewal("b", never, on(31)), renewal("b", never, on(34)), went(34, active, pastDue)}, on(31), true},
		"paid as it fails":            {[]news{began, renewal("a", never, on(4)), renewal("a", on(4), never)}, never, true},
	} {
		random := rand.New(rand.NewPCG(1, 2))
		for range 50 {
			events := slices.Repeat(c.events, 2)
			random.Shuffle(len(events), func(i, j int) { events[i], events[j] = events[j], events[i] })
			var r Record
			for _, apply := range events {
				apply(&r)
			}
			if sub := r.Resolve(); !sub.UnpaidSince.Equal(c.since) || sub.Paid != c.paid {
				t.Fatalf("%s: unpaid since %v, has paid %t; marks %v", name, sub.UnpaidSince, sub.Paid, r.Payments.Marks)
			}
		}
	}
}

func TestARecordOfFormat1GetsNoSecondGrace(t *testing.T) {
	r := Record{Seen: []Snapshot{{At: on(33), Subscription: workspace.Subscription{Status: workspace.PastDue, PeriodStart: on(30)}}}}
	if err := r.FromFormat1(nil); err != nil {
		t.Fatal(err)
	}
	went(60, workspace.PastDue, workspace.PastDue)(&r)
	if since := r.Resolve().UnpaidSince; !since.Equal(on(30)) {
		t.Errorf("it is unpaid since %v", since)
	}
}

// Stripe's status follows the latest invoice alone, so it can be good while an older one is owed.
func TestAGoodStatusDoesNotSettleAnInvoiceThatIsStillOwed(t *testing.T) {
	var r Record
	went(60, workspace.Active, workspace.Active)(&r)
	went(61, workspace.Active, workspace.PastDue)(&r)
	r.Payments.noteFetch(&r.Current().Subscription, []Invoice{{ID: "b", Regular: true, OwedAt: on(31)}}, on(62))
	if since := r.Resolve().UnpaidSince; !since.Equal(on(31)) {
		t.Errorf("it is unpaid since %v", since)
	}
}

func TestWhetherMoneyWasTaken(t *testing.T) {
	const active, pastDue, trialing = workspace.Active, workspace.PastDue, workspace.Trialing
	var never time.Time
	began := went(0, "", active)
	invoice := func(in Invoice) news { return func(r *Record) { r.Payments.NoteInvoice(in) } }
	fetch := func(r *Record) { r.Replace(*r.Current(), []Invoice{{ID: "open"}}, on(2)) }
	tried := func(r *Record) { r.Current().Subscription.TrialEnd = start }
	for name, c := range map[string]struct {
		events []news
		paid   bool
	}{
		"active, with no word of invoices": {[]news{began}, true},
		"active, and its invoices unpaid":  {[]news{began, fetch}, false},
		"seen only once it had ended":      {[]news{went(9, "", workspace.Canceled)}, true},
		"incomplete":                       {[]news{went(1, "", workspace.Incomplete)}, false},
		"never completed":                  {[]news{went(1, "", workspace.IncompleteExpired)}, false},
		"on trial":                         {[]news{went(0, "", trialing), tried}, false},
		"a period for nothing":             {[]news{began, invoice(Invoice{ID: "a", Regular: true, PaidAt: on(0)})}, false},
		"a change for nothing":             {[]news{began, invoice(Invoice{ID: "a", PaidAt: on(0)})}, true},
		"a change for money":               {[]news{began, fetch, invoice(Invoice{ID: "a", Cents: 1, PaidAt: on(0)})}, true},
		"the card fails after a trial":     {[]news{began, went(2, active, pastDue), tried}, false},
		"it fails three days on":           {[]news{began, went(3, active, pastDue), tried}, true},
		"a debit fails after twenty days":  {[]news{began, renewal("a", never, on(20))}, false},
		"and after twenty-one":             {[]news{began, renewal("a", never, on(21))}, true},
	} {
		var r Record
		for _, apply := range c.events {
			apply(&r)
		}
		if paid := r.Resolve().Paid; paid != c.paid {
			t.Errorf("%s: has paid %t", name, paid)
		}
	}
}

func TestARunKeepsItsStartHoweverLongItLasts(t *testing.T) {
	var r Record
	for day := range 100 {
		went(day+1, workspace.PastDue, workspace.PastDue)(&r)
	}
	if since := r.Resolve().UnpaidSince; !since.Equal(on(1)) || len(r.Payments.Marks) != keptMarks {
		t.Errorf("it is unpaid since %v, by %d marks", since, len(r.Payments.Marks))
	}
}

func TestAFetchDatesWhatNoEventDid(t *testing.T) {
	var r Record
	fetch := func(day int, status string) time.Time {
		r.Replace(Snapshot{Subscription: workspace.Subscription{Status: status}}, nil, on(day))
		return r.Resolve().UnpaidSince
	}
	got := []time.Time{fetch(1, workspace.PastDue), fetch(2, workspace.Unpaid), fetch(3, workspace.Active), fetch(4, workspace.PastDue)}
	if !slices.Equal(got, []time.Time{on(1), on(1), {}, on(4)}) {
		t.Errorf("it is unpaid since %v", got)
	}
}
