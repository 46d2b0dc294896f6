package console

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/plangate/plangate/shared/charge"
)

// chargeRow is a charge as a page shows it.
type chargeRow struct {
	*charge.Charge
	// Address is that of its own page.
	Address string
	// WorkspaceName is empty where the workspace is gone, or is not known yet.
	WorkspaceName string
}

var chargeStatuses = map[charge.Status]string{
	charge.Accruing: "Its period is running.",
	charge.Pending:  "It is to be invoiced.",
	charge.Invoiced: "Its payment is awaited.",
	charge.Void:     "Nothing is owed.",
}

// paymentFailures say why a payment, or an automatic top-up, has failed.
var paymentFailures = map[string]string{
	charge.Declined:               "the card was declined",
	charge.AuthenticationRequired: "the bank wants the payer to authenticate the payment",
	charge.NoCard:                 "the customer has no card",
	charge.Overdue:                "the invoice is past its due date",
	charge.OfferChanged:           "the top-up has left the catalog, or costs more or gives less than the payer agreed to",
	charge.Refused:                "Stripe would not make the invoice, or it was voided there",
}

func failureInWords(why string) string { return cmp.Or(paymentFailures[why], why) }

// Says explains the charge's status. It is empty where the status says it all.
func (r chargeRow) Says() string {
	why := failureInWords(r.Why)
	switch {
	case r.Status == charge.Unpaid:
		stops := either(r.Kind == charge.ForOverage, " Further overage is refused until it is paid, or voided in Stripe.", "")
		return "Its payment has failed" + either(why == "", "", ": "+why) + "." + stops
	case why == "":
		return chargeStatuses[r.Status]
	case r.Status == charge.Pending:
		return fmt.Sprintf("It could not be invoiced: %s. It is tried again by itself.", strings.TrimSuffix(why, "."))
	case r.Status == charge.Waiting:
		return fmt.Sprintf("It waits for the customer's next invoice for overage: %s.", why)
	case r.Status == charge.Unbilled:
		return fmt.Sprintf("It is not invoiced: %s. Bill it your own way, and then waive it.", why)
	case r.Status == charge.Void:
		return fmt.Sprintf("Nothing is owed: %s.", why)
	}
	return chargeStatuses[r.Status]
}

// chargeAddress returns a charge's page. One that is still in a count is found through a workspace.
func chargeAddress(id, workspace string) string {
	return withQuery(link("charges", id), "workspace", workspace)
}

// namedCharges adds to some charges the names of their workspaces.
func (req *request) namedCharges(all ...*charge.Charge) ([]chargeRow, error) {
	ids := mapped(all, func(c *charge.Charge) string { return c.Workspace })
	ids = slices.DeleteFunc(ids, func(id string) bool { return id == "" })
	slices.Sort(ids)
	found, err := req.Store.WorkspacesByID(req.ctx, slices.Compact(ids))
	return mapped(all, func(c *charge.Charge) chargeRow {
		row := chargeRow{Charge: c, Address: chargeAddress(c.ID, "")}
		for _, w := range found {
			if w.ID == c.Workspace && (c.Account != "" || w.Generation == c.Generation) {
				row.WorkspaceName = cmp.Or(w.Name, w.ID)
			}
		}
		return row
	}), err
}

func chargesView(req *request) (*page, error) {
	after, err := req.after()
	if err != nil {
		return nil, err
	}
	open, next, err := req.charges.Open(req.ctx, after, pageSize)
	if err != nil {
		return nil, err
	}
	rows, err := req.namedCharges(open...)
	return &page{
		Template: "charges",
		Title:    "Open charges",
		Lead:     "Overage and automatic top-ups that are not yet paid, waived or void. A running period is on its workspace's page.",
		Section:  "charges",
		Data:     data{"Charges": rows, "Next": req.nextPage(next)},
	}, err
}

func chargeView(req *request) (*page, error) {
	c, through, err := req.askedCharge()
	if err != nil {
		return nil, err
	}
	rows, err := req.namedCharges(c)
	if err != nil {
		return nil, err
	}
	d := data{"Charge": rows[0], "Back": "Open charges"}
	if c.Waivable() {
		d["Form"] = req.waiveForm(c, through)
	}
	return &page{Template: "charge", Title: "Charge of " + c.Amount().String(), Section: "charges", Data: d}, nil
}

// askedCharge returns the charge in the path, and the workspace from whose page it was opened, if any.
func (req *request) askedCharge() (c *charge.Charge, through string, err error) {
	id := req.r.PathValue("charge")
	through = cmp.Or(req.query("workspace"), req.posted("workspace"))
	err = checkID("charge", id)
	if through != "" {
		err = cmp.Or(err, checkID("workspace", through))
	}
	if err != nil {
		return nil, "", err
	}
	c, err = req.charges.Find(req.ctx, id, through)
	return c, through, err
}
