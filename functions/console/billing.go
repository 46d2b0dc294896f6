package console

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/catalog/edit"
	"github.com/plangate/plangate/shared/charge"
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
	priceForms := map[string][]*form{} // by trouble; a price has its form only once
	offered := map[string]bool{}
	for _, t := range troubles {
		for _, price := range t.UnknownPrices {
			if !offered[price] {
				priceForms[t.ID] = append(priceForms[t.ID], req.form(link("billing", "prices", price), "Map it", nil, productField(c, price)))
			}
			offered[price] = true
		}
	}
	attachable := slices.DeleteFunc(slices.Clone(troubles), func(t *billing.Trouble) bool { return isCharge(t.ID) })
	unplaced := mapped(attachable, func(t *billing.Trouble) option { return option{Value: cmp.Or(t.Subscription, t.ID)} })
	return &page{Template: "billing", Title: "Billing", Section: "billing", Data: data{
		"Troubles": troubles, "Next": req.nextPage(next), "Problems": problems, "PriceForms": priceForms,
		"Licensed": req.Licensed(), "LicenceProblem": c.LicenceProblem(req.Now()), "HasKey": req.billing.Stripe != nil,
		"Form": req.editor(c, link("billing"), "Save", c.Settings, settingsFields(c)),
		"AttachForm": req.form(link("billing", "attach"), "Attach", nil,
			field{Name: "subscription", Label: "Subscription or top-up", Suggest: unplaced},
			field{Name: "workspace", Label: "Workspace", Picker: "workspaces"}),
	}}, err
}

var problems = map[string]string{
	stripemirror.NoWorkspace:         "It has no workspace. Attach it below, or create the one that it names.",
	stripemirror.UnknownPrice:        "The catalog lacks its price. Once that is mapped to a plan or an add-on, it counts at once.",
	stripemirror.ReferenceRefused:    "The payer named a workspace that already pays through another customer.",
	stripemirror.Overdue:             "Its period has ended and Stripe has said nothing. Check the webhook.",
	stripemirror.PaymentFailed:       "A bank debit failed, and Stripe still calls it active. It counts as past due until an invoice is paid.",
	stripemirror.Duplicate:           "Its workspace pays for two plans. Cancel and refund one of them in Stripe.",
	stripemirror.AddonWithoutPlan:    "It pays for an add-on that gives nothing on the workspace's plan.",
	stripemirror.AddonConflict:       "It pays for an add-on against that add-on's rules: one that it requires is missing, one that it excludes is held, or there are too many. All of it counts.",
	stripemirror.UnexpectedQuantity:  "Its plan is not sold in that quantity. Seats count as they are paid for; a plan with no seats counts once.",
	stripemirror.UnknownSubscription: "Stripe does not know it. It stays as it was last seen; dismissing it ends it.",
	stripemirror.TopUpWaiting:        "A top-up is paid for and cannot be granted yet. It is tried again every five minutes; one that names no workspace can be attached below.",
	stripemirror.OverageUnbilled:     "A period's overage could not be invoiced. This goes once it is invoiced or waived.",
	stripemirror.NotStored:           "An event could not be stored, so a plan may be out of date. This goes when Stripe sends it again and it is stored.",
	stripemirror.Disputed:            "The payer has disputed a charge. Access is unchanged; to end it, cancel the subscription in Stripe.",
}

// troubleAddress returns the page on which a trouble is mended.
func troubleAddress(t *billing.Trouble) string {
	return either(isCharge(t.ID), chargeAddress(t.ID, ""), link("billing"))
}

func isCharge(id string) bool { return strings.HasPrefix(id, charge.IDPrefix) }

func saveSettings(req *request) (*page, error) {
	c, err := req.Store.FreshCatalog(req.ctx)
	if err != nil {
		return nil, err
	}
	patch, err := req.patch(c, c.Settings, settingsFields(c))
	if err != nil {
		return nil, err
	}
	return req.commit(c, catalogEdit{
		notice: "saved", next: link("billing"),
		apply: func(t catalogs.Terms) (*catalogs.Outcome, error) {
			return req.catalogs.PutSettings(req.ctx, patch, edit.Merge, t)
		},
	})
}

// productField chooses what a Stripe price buys. Its values are a kind of part and a key.
func productField(c *catalog.Catalog, price string) field {
	options := []option{{"", "—"}}
	for _, o := range planOptions(c) {
		options = append(options, option{"plan " + o.Value, "The plan " + o.Label})
	}
	for _, o := range addonOptions(c) {
		options = append(options, option{"addon " + o.Value, "The add-on " + o.Label})
	}
	options = append(options, option{"settings", "Nothing of this catalog: ignore it"})
	return pick("product", "What "+price+" buys", "It joins the retired Stripe prices of that: those who pay it count, and it is not sold.", options)
}

func mapPrice(req *request) (*page, error) {
	c, err := req.Store.FreshCatalog(req.ctx)
	if err != nil {
		return nil, err
	}
	kind, key, _ := strings.Cut(req.posted("product"), " ")
	var part any = c.Settings
	list := "ignored_stripe_prices"
	switch kind {
	case "plan", "addon":
		list = "retired_stripe_prices"
		part, err = edit.Part(&c.Document, kind, key)
	case "settings":
	default:
		err = fault.Field("product", "is required")
	}
	if err != nil {
		return nil, err
	}
	patch, _ := json.Marshal(object{list: append(textsOf(objectOf(part)[list]), req.r.PathValue("price"))}) // it is only text
	return req.commit(c, catalogEdit{
		ask: true, notice: "saved", next: link("billing"),
		apply: func(t catalogs.Terms) (*catalogs.Outcome, error) {
			if kind == "settings" {
				return req.catalogs.PutSettings(req.ctx, patch, edit.Merge, t)
			}
			return req.catalogs.PutPart(req.ctx, kind, key, patch, edit.Merge, "", t)
		},
	})
}

func dismiss(req *request) (*page, error) {
	id := req.posted("id")
	if !stripesync.ValidID(id) {
		return nil, fault.Field("id", "must be the ID of an entry of the list")
	}
	if req.byScript() {
		return done("saved", link("billing"), req.billing.Dismiss(req.ctx, id))
	}
	ended, err := req.billing.WhatIfDismissed(req.ctx, id)
	if err != nil {
		return nil, err
	}
	lines := []string{id + " leaves this list for good. Nothing changes in Stripe."}
	if isCharge(id) {
		lines = append(lines, "The charge is not waived, and stays under Charges.")
	}
	if ended != nil {
		before, err := req.EvaluateExisting(req.ctx, ended.Workspace.ID)
		if err != nil {
			return nil, err
		}
		lines = append(lines, fmt.Sprintf("The subscription ends, and no longer counts for %s.", cmp.Or(before.Workspace.Name, before.Workspace.ID)))
		lines = append(lines, losses(before, ended)...)
	}
	if asking := req.ask(question{Title: "Dismiss this?", Lines: lines, Button: "Dismiss it", Back: link("billing")}); asking != nil {
		return asking, nil
	}
	return done("saved", link("billing"), req.billing.Dismiss(req.ctx, id))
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
