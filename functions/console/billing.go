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

func billingView(req *request) (*page, error) {
	c, catalogErr := req.Store.FreshCatalog(req.ctx)
	after, err := req.after()
	if err := cmp.Or(catalogErr, err); err != nil {
		return nil, err
	}
	troubles, next, err := req.billing.Attention(req.ctx, after, pageSize)
	return &page{Template: "billing", Title: "Billing", Section: "billing", Data: data{
		"Troubles": troubles, "Next": req.nextPage(next), "Problems": problems,
		"Licensed": req.Licensed(), "LicenceProblem": c.LicenceProblem(req.Now()), "HasKey": req.billing.Stripe != nil,
		"Form": req.editor(link("billing"), "Save", c.Settings, settingsFields(c)),
		"AttachForm": req.form(link("billing", "attach"), "Attach", nil,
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

func saveSettings(req *request) (*page, error) {
	c, err := req.Store.FreshCatalog(req.ctx)
	if err != nil {
		return nil, err
	}
	patch, err := req.patch(c.Settings, settingsFields(c))
	if err != nil {
		return nil, err
	}
	confirm, err := req.commit(c, false, link("billing"), func(t catalogs.Terms) (*catalogs.Outcome, error) {
		return req.catalogs.PutSettings(req.ctx, patch, edit.Merge, t)
	})
	return orDone(confirm, err, "saved", link("billing"))
}

func dismiss(req *request) (*page, error) {
	if !stripesync.ValidID(req.posted("id")) {
		return nil, fault.Field("id", "must be the ID of an entry of the list")
	}
	return done("saved", link("billing"), req.billing.Dismiss(req.ctx, req.posted("id")))
}

func attach(req *request) (*page, error) {
	if !stripesync.ValidID(req.posted("subscription")) {
		return nil, fault.Field("subscription", "must be the ID of a subscription, such as sub_123")
	}
	if err := checkID("workspace", req.posted("workspace")); err != nil {
		return nil, err
	}
	if !strings.HasPrefix(req.posted("subscription"), "sub_") {
		if err := req.billing.AttachTopUp(req.ctx, req.posted("subscription"), req.posted("workspace")); !fault.Is(err, fault.NotFound) {
			return done("saved", link("billing"), err)
		}
	}
	_, err := req.billing.Attach(req.ctx, req.posted("subscription"), req.posted("workspace"))
	return done("saved", link("billing"), err)
}
