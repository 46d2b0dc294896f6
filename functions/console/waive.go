package console

import (
	"fmt"

	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/charge"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/store"
)

func (req *request) waiveForm(c *charge.Charge, through string) *form {
	return req.form(link("charges", c.ID), "Waive the charge", one("workspace", through),
		field{Name: "note", Label: "Why it is waived", Help: "The charge and the audit log keep this."},
		field{Name: "workspace", Type: "hidden"},
	).lockedUnless(req.may(auth.Admins))
}

func waive(req *request) (*page, error) {
	c, through, err := req.askedCharge()
	if err != nil {
		return nil, err
	}
	if c.Status == charge.Waived {
		return nil, fault.New(fault.Conflict, "already_waived", "this charge has been waived already, so nothing was changed")
	}
	note, err := req.postedAtMost("note", 500)
	if err != nil {
		return nil, err
	}
	if _, err := req.charges.Waive(store.DryRun(req.ctx), c.ID, through, note); err != nil {
		return nil, err
	}
	if asking := req.ask(waiverOf(c)); asking != nil {
		return asking, nil
	}
	_, err = req.charges.Waive(req.ctx, c.ID, through, note)
	return done("waived", either(through == "", link("charges"), link("workspaces", through)), err)
}

// waiverOf says what follows from waiving a charge.
func waiverOf(c *charge.Charge) question {
	const final = "A waiver cannot be undone."
	owner := either(c.Account == "", c.Workspace, "the account "+c.Account)
	what := fmt.Sprintf("the overage of %s by %s (%s)", c.Label.Name, owner, c.Period())
	q := question{Title: "Waive this charge?", Button: "Waive it"}
	if c.Status != charge.Accruing {
		q.Lines = []string{fmt.Sprintf("No invoice will be made for %s, which comes to %s.", what, c.Amount()), final}
		return q
	}
	const rest = "The period is still running, so the rest of its overage is free too. It still counts against the cap."
	q.Lines = []string{fmt.Sprintf("No invoice will be made for %s, which comes to %s so far.", what, c.Amount()), rest, final}
	q.Steady = []string{fmt.Sprintf("The sum has changed. No invoice will be made for %s, whatever it comes to.", what), rest, final}
	return q
}
