package billing

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

// This file holds the stand-in's invoices for overage to the ledger's closed periods, and has what is done about them.

const (
	timeToInvoice = 3 * time.Hour
	leastCharge   = 50
)

// bill names what one payer owes for the period that ended at a time.
type bill struct {
	end   int64
	payer string
}

func (b bill) String() string {
	return fmt.Sprintf("the period to %s of %q", time.Unix(b.end, 0).UTC().Format(time.DateTime), b.payer)
}

func isOpen(in fakestripe.Invoice) bool { return in.Status == "open" }

func isDraft(in fakestripe.Invoice) bool { return in.Status == "draft" }

func isTopUp(in fakestripe.Invoice) bool {
	return slices.ContainsFunc(in.Lines, func(l fakestripe.Line) bool { return strings.Contains(l.Description, "top-up") })
}

// overageInvoices returns those that have been finalized.
func (u *usageLife) overageInvoices() []fakestripe.Invoice {
	return slices.DeleteFunc(u.Stripe.OwnInvoices(""), func(in fakestripe.Invoice) bool { return isDraft(in) || isTopUp(in) })
}

// owed returns the cents of the closed periods that have not been waived.
func (u *usageLife) owed() map[bill]int {
	owed := map[bill]int{}
	for _, p := range u.ledger.closed {
		for payer, cents := range p.charges() {
			if !slices.Contains(p.waived, payer) {
				owed[bill{p.end.Unix(), payer}] = cents
			}
		}
	}
	return owed
}

// invoiced returns the cents that are on invoices, and the invoice of each bill, which must be one.
func (u *usageLife) invoiced() (cents map[bill]int, on map[bill]string) {
	cents, on = map[bill]int{}, map[bill]string{}
	for _, in := range u.overageInvoices() {
		for _, l := range in.Lines {
			b := bill{l.End.Unix(), in.Customer}
			if on[b] != "" && on[b] != in.ID {
				u.T.Errorf("%s is on both %s and %s", b, on[b], in.ID)
			}
			cents[b] += int(l.Cents)
			on[b] = in.ID
		}
	}
	return cents, on
}

// checkInvoices expects every invoice to be right. Unless a fault may still show, it expects none to be missing.
func (u *usageLife) checkInvoices() {
	owed := u.owed()
	invoiced, _ := u.invoiced()
	for b, cents := range invoiced {
		testkit.Equal(u.T, fmt.Sprint("the cents invoiced for ", b), cents, owed[b])
	}
	u.checkTermsOfInvoices()
	if u.trouble.lasts() {
		return
	}
	waiting := 0
	for b, cents := range owed {
		if b.payer != "" && invoiced[b] == 0 && !u.Now().Before(time.Unix(b.end, 0).Add(timeToInvoice)) {
			waiting += cents
		}
	}
	if waiting >= leastCharge {
		u.T.Errorf("%d cents are overdue for an invoice\nowed: %v\ninvoiced: %v", waiting, owed, invoiced)
	}
	if drafts := slices.DeleteFunc(u.Stripe.OwnInvoices(""), func(in fakestripe.Invoice) bool { return !isDraft(in) }); len(drafts) > 0 {
		u.T.Errorf("drafts are left over: %+v", drafts)
	}
	u.checkEachTopUpIsGranted()
}

func (u *usageLife) checkTermsOfInvoices() {
	if items := u.Stripe.PendingItems(); len(items) > 0 {
		u.T.Errorf("invoice items are pending: %+v", items)
	}
	for _, in := range u.Stripe.Invoices("") {
		var cents, discount, tax int64
		for _, l := range in.Lines {
			cents, discount, tax = cents+l.Cents, discount+l.Discount, tax+l.TaxOnTop+l.TaxWithin
			if l.Item != "" && !in.Own {
				u.T.Errorf("%q is on the subscription's invoice %s", l.Description, in.ID)
			}
		}
		if in.Own && !isDraft(in) && (cents < leastCharge || discount != 0 || (tax == 0) != (u.tax == "none")) {
			u.T.Errorf("%s is for %d cents, with a discount of %d and a tax of %d", in.ID, cents, discount, tax)
		}
	}
}

// checkWhatIsOpen expects staff to see all that is owed and has not been paid, and counts how each bill ended.
func (u *usageLife) checkWhatIsOpen() {
	want := map[string]int{}
	_, on := u.invoiced()
	for b, cents := range u.owed() {
		status := "waiting"
		switch {
		case b.payer == "":
			status = "unbilled"
		case on[b] != "":
			status = map[string]string{"open": "unpaid", "paid": "paid", "void": "void"}[u.invoice(on[b]).Status]
		}
		u.count("charge: %s, under the least charge: %t", status, cents < leastCharge)
		if status != "paid" && status != "void" {
			want[status] += cents
		}
	}
	got, listed := map[string]int{}, u.Admin("GET /v1/admin/charges?limit=100", "").OK()
	for i, status := range listed.Column("items", "status") {
		if listed.Column("items", "kind")[i] == "overage" {
			got[status] += testkit.Must(strconv.Atoi(listed.Column("items", "cents")[i]))
		}
	}
	if !maps.Equal(got, want) {
		u.T.Errorf("staff see %v as open, and should see %v: %s", got, want, listed.Body)
	}
	if want["unbilled"] > 0 {
		u.Admin(testkit.AttentionRoute, "").Says("overage_unbilled")
	}
}

// checkHistory expects each closed period's cents and invoice. A shared count leaves some history behind when it moves.
func (u *usageLife) checkHistory() {
	if u.gone {
		return
	}
	history := u.Service("GET /v1/usage/acme/history?feature=credits&limit=100", "").OK()
	_, on := u.invoiced()
	for _, p := range u.ledger.closed {
		i := slices.Index(history.Column("items", "end"), p.end.Format(time.RFC3339))
		if p.cents() == 0 || i < 0 && u.shared && u.moves > 0 {
			continue
		}
		invoice := ""
		for payer := range p.charges() {
			invoice += on[bill{p.end.Unix(), payer}]
		}
		got := history.Text(fmt.Sprintf("items/%d/overage_cents", i)) + " " + history.Text(fmt.Sprintf("items/%d/invoice", i))
		testkit.Equal(u.T, fmt.Sprint("the history to ", p.end), got, fmt.Sprint(p.cents(), " ", invoice))
	}
}

func (u *usageLife) payInvoices() {
	for _, in := range slices.DeleteFunc(u.Stripe.OwnInvoices(""), func(in fakestripe.Invoice) bool { return !isOpen(in) }) {
		u.count("paid late: a top-up: %t, by authenticating: %t", isTopUp(in), in.NeedsAction)
	}
	u.payUp()
	if subs := u.running(); subs != nil && u.oneIn(2) {
		u.UseMethod(subs[0].ID, fakestripe.GoodCard)
	}
}

func (u *usageLife) voidAnInvoice() {
	invoices := u.overageInvoices()
	if i := slices.IndexFunc(invoices, isOpen); i >= 0 {
		u.note("staff void %s", invoices[i].ID)
		u.Stripe.Must(u.Stripe.VoidInvoice(invoices[i].ID))
	}
}

// waive forgives a recent period that has one payer. One that has an invoice must be refused.
func (u *usageLife) waive() {
	periods := append(slices.Clone(u.ledger.closed), u.ledger.running)
	periods = slices.DeleteFunc(periods, func(p *period) bool { return len(p.charges()) != 1 || len(p.waived) > 0 })
	if len(periods) == 0 {
		return
	}
	p := oneOf(u.life, periods[max(len(periods)-2, 0):]...)
	payer := slices.Collect(maps.Keys(p.charges()))[0]
	id := u.chargeOf(p)
	if id == "" {
		return
	}
	r := u.Admin("POST /v1/admin/charges/"+id+"/waive", "{workspace: acme, note: goodwill}")
	u.note("staff waive the period that ends on %s: %d", p.end.Format(time.DateTime), r.Status)
	u.count("waiver: of a running period: %t: %d", p == u.ledger.running, r.Status)
	_, on := u.invoiced()
	if on[bill{p.end.Unix(), payer}] != "" || r.Status == 409 && u.trouble.lasts() {
		r.Problem(409, "already_invoiced")
		return
	}
	r.OK()
	p.waived = []string{payer}
}

// chargeOf returns the ID of a period's charge. That of a shared count may have stayed with an earlier owner.
func (u *usageLife) chargeOf(p *period) string {
	listed := u.Admin("GET /v1/admin/workspaces/acme/charges?limit=100", "").OK()
	for i, end := range listed.Column("items", "end") {
		item := func(field string) string { return listed.Text(fmt.Sprintf("items/%d/%s", i, field)) }
		if end == p.end.Format(time.RFC3339) && item("kind") == "overage" && item("status") != "waived" {
			testkit.Equal(u.T, "the cents of the charge", item("cents"), fmt.Sprint(p.cents()))
			return item("id")
		}
	}
	if !u.shared || u.moves == 0 {
		u.T.Errorf("staff see no charge of the period that ends on %v: %s", p.end, listed.Body)
	}
	return ""
}
