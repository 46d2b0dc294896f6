package console

import (
	"cmp"
	"strings"

	"github.com/plangate/plangate/shared/catalog/edit"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops/billing"
	"github.com/plangate/plangate/shared/ops/catalogs"
	"github.com/plangate/plangate/shared/stripemirror"
	"github.com/plangate/plangate/shared/stripesync"
)

func billingView(v *request) (*page, error) {
	c, catalogErr := v.Store.FreshCatalog(v.ctx)
	after, err := v.after()
	if err = cmp.Or(catalogErr, err); err != nil {
		return nil, err
	}
	troubles, next, err := v.billing.Attention(v.ctx, after, pageSize)
	return &page{Template: "billing", Title: "Billing", Section: "billing", Data: data{
		"Troubles": troubles, "Next": v.nextPage(next), "Problems": problems,
		"Licensed": v.Licensed(), "LicenceProblem": c.LicenceProblem(v.Now()), "HasKey": v.billing.Stripe != nil,
		"Form": v.editor(link("billing"), "Save", c.Settings, settingsFields(c)),
		"AttachForm": v.form(link("billing", "attach"), "Attach", nil,
			field{Name: "subscription", Label: "Subscription or top-up",
				Suggest: mapped(troubles, func(t *billing.Trouble) string { return cmp.Or(t.Subscription, t.ID) })},
			field{Name: "workspace", Label: "Workspace", Picker: "workspaces"}),
	}}, err
}

var problems = map[string]string{
	stripemirror.NoWorkspace:         "It has no workspace. Attach it below, or create the one that it names.",
	stripemirror.UnknownPrice:        "The catalog lacks its price. Add that to a plan or an add-on; it then counts at once.",
	stripemirror.ReferenceRefused:    "The payer named a workspace that already pays through another customer.",
	stripemirror.Overdue:             "Its period has ended and Stripe has said nothing. Check the webhook.",
	stripemirror.PaymentFailed:       "A bank debit failed, and Stripe still calls it active. It counts as past due until an invoice is paid.",
	stripemirror.Duplicate:           "Its workspace pays for two plans. Cancel and refund one of them in Stripe.",
	stripemirror.AddonWithoutPlan:    "It pays for an add-on that gives nothing on the workspace's plan.",
	stripemirror.AddonConflict:       "It pays for an add-on against that add-on's rules: one that it requires is missing, one that it excludes is held, or there are too many. All of it counts.",
	stripemirror.UnexpectedQuantity:  "Its plan is not sold in that quantity. Seats count as they are paid for; a plan with no seats counts once.",
	stripemirror.UnknownSubscription: "Stripe does not know it. It stays as it was last seen; dismissing it ends it.",
	stripemirror.TopUpWaiting:        "A top-up is paid for and cannot be granted yet. It is tried again every five minutes; one that names no workspace can be attached below.",
	stripemirror.NotStored:           "An event could not be stored, so a plan may be out of date. This goes when Stripe sends it again and it is stored.",
	stripemirror.Disputed:            "The payer has disputed a charge. Access is unchanged; to end it, cancel the subscription in Stripe.",
}

func saveSettings(v *request) (*page, error) {
	c, err := v.Store.FreshCatalog(v.ctx)
	if err != nil {
		return nil, err
	}
	patch, err := v.patch(c.Settings, settingsFields(c))
	if err != nil {
		return nil, err
	}
	confirm, err := v.commit(c, false, link("billing"), func(t catalogs.Terms) (*catalogs.Outcome, error) {
		return v.catalogs.PutSettings(v.ctx, patch, edit.Merge, t)
	})
	return orDone(confirm, err, "saved", link("billing"))
}

func dismiss(v *request) (*page, error) {
	if !stripesync.ValidID(v.posted("id")) {
		return nil, fault.Field("id", "must be the ID of an entry of the list")
	}
	return done("saved", link("billing"), v.billing.Dismiss(v.ctx, v.posted("id")))
}

func attach(v *request) (*page, error) {
	if !stripesync.ValidID(v.posted("subscription")) {
		return nil, fault.Field("subscription", "must be the ID of a subscription, such as sub_123")
	}
	if err := checkID("workspace", v.posted("workspace")); err != nil {
		return nil, err
	}
	if !strings.HasPrefix(v.posted("subscription"), "sub_") {
		if err := v.billing.AttachTopUp(v.ctx, v.posted("subscription"), v.posted("workspace")); !fault.Is(err, fault.NotFound) {
			return done("saved", link("billing"), err)
		}
	}
	_, err := v.billing.Attach(v.ctx, v.posted("subscription"), v.posted("workspace"))
	return done("saved", link("billing"), err)
}
