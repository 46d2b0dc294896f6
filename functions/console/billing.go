package console

import (
	"cmp"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ledger"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/stripesync"
)

func billingView(v *visit) (*page, error) {
	c, catalogErr := v.Store.FreshCatalog(v.ctx)
	after, err := v.after()
	if err = cmp.Or(catalogErr, err); err != nil {
		return nil, err
	}
	troubles, next, err := v.Attention(v.ctx, after, pageSize)
	return &page{Template: "billing", Title: "Billing", Section: "billing", Data: data{
		"Troubles": troubles, "Next": v.nextPage(next), "Problems": problems,
		"Licensed": v.Licensed(), "LicenceProblem": c.LicenceProblem(v.Now()), "HasKey": v.Stripe != nil,
		"Form": v.editor(link("billing"), "Save", c.Settings, settingsFields(c)),
		"AttachForm": v.form(link("billing", "attach"), "Attach", nil,
			field{Name: "subscription", Label: "Subscription", Suggest: mapped(troubles, func(t *ops.Trouble) string { return t.Subscription })},
			field{Name: "workspace", Label: "Workspace", Picker: "workspaces"}),
	}}, err
}

var problems = map[string]string{
	ledger.NoWorkspace:      "It has no workspace. Attach it below, or create the one that it names.",
	ledger.UnknownPrice:     "The catalog lacks its price. Add that to a plan or an add-on; it then counts at once.",
	ledger.ReferenceRefused: "The payer named a workspace that belongs to another customer.",
	ledger.Overdue:          "Its period has ended and Stripe has said nothing. Check the webhook.",
}

func saveSettings(v *visit) (*page, error) {
	c, err := v.Store.FreshCatalog(v.ctx)
	if err != nil {
		return nil, err
	}
	patch, err := v.patch(c.Settings, settingsFields(c))
	if err != nil {
		return nil, err
	}
	confirm, err := v.commit(c, false, link("billing"), func(t ops.Terms) (*ops.Outcome, error) { return v.PutSettings(v.ctx, patch, catalog.Merge, t) })
	return orDone(confirm, err, "saved", link("billing"))
}

func attach(v *visit) (*page, error) {
	if !stripesync.ValidID(v.posted("subscription")) {
		return nil, fault.Field("subscription", "must be the ID of a subscription, such as sub_123")
	}
	if err := checkID("workspace", v.posted("workspace")); err != nil {
		return nil, err
	}
	_, err := v.Attach(v.ctx, v.posted("subscription"), v.posted("workspace"))
	return done("saved", link("billing"), err)
}
