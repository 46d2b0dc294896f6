package fakestripe

import (
	"cmp"
	"maps"
	"time"
)

// view writes objects as Stripe does. The zero view writes the current shapes, and knows only the IDs of prices.
type view struct {
	legacy       bool // the shapes from before the 2025-03-31 release
	url          string
	prices       map[string]*price
	taxBehaviors map[string]string
}

func unix(t time.Time) any {
	if t.IsZero() {
		return nil
	}
	return t.Unix()
}

func orNull(text string) any {
	if text == "" {
		return nil
	}
	return text
}

// copyOf returns a copy that is never nil.
func copyOf(metadata map[string]string) map[string]string {
	out := map[string]string{}
	maps.Copy(out, metadata)
	return out
}

func list(data []Object, more bool) Object {
	return Object{"object": "list", "data": append([]Object{}, data...), "has_more": more}
}

func collectionMethod(sendInvoice bool) string {
	if sendInvoice {
		return "send_invoice"
	}
	return "charge_automatically"
}

func (v view) subscription(s Subscription) Object {
	o := Object{
		"id": s.ID, "object": "subscription", "livemode": s.Livemode, "customer": s.Customer, "status": s.Status,
		"metadata": s.allMetadata(), "items": list(v.items(s), false),
		"created": unix(s.Created), "billing_cycle_anchor": unix(s.Anchor), "trial_end": unix(s.TrialEnd),
		"trial_settings": Object{"end_behavior": Object{"missing_payment_method": cmp.Or(s.MissingMethod, "create_invoice")}},
		"cancel_at":      unix(s.CancelAt), "cancel_at_period_end": s.CancelAtPeriodEnd,
		"canceled_at": unix(s.CanceledAt), "ended_at": unix(s.EndedAt),
		"collection_method": collectionMethod(s.SendInvoice), "default_payment_method": orNull(s.DefaultMethod),
		"latest_invoice": orNull(s.LatestInvoice), "schedule": orNull(s.Schedule), "automatic_tax": Object{"enabled": s.AutomaticTax},
		"days_until_due": nil, "pause_collection": nil, "pending_update": nil, "default_tax_rates": taxRateObjects(s.TaxRates),
	}
	v.addDiscount(o, s.Discount, s.ID)
	if len(s.Items) > 0 && v.prices[s.Items[0].Price] != nil {
		o["currency"] = v.prices[s.Items[0].Price].Currency
	}
	o["payment_settings"] = Object{"save_default_payment_method": "off"}
	if s.SavesMethod {
		o["payment_settings"] = Object{"save_default_payment_method": "on_subscription"}
	}
	if s.Flexible {
		o["billing_mode"] = Object{"type": "flexible"}
	}
	if s.SendInvoice {
		o["days_until_due"] = s.daysUntilDue()
	}
	if s.PauseCollection != "" {
		o["pause_collection"] = Object{"behavior": s.PauseCollection, "resumes_at": unix(s.ResumesAt)}
	}
	if p := s.PendingUpdate; p != nil {
		o["pending_update"] = Object{"expires_at": unix(p.ExpiresAt), "subscription_items": v.items(p.Next)}
	}
	if v.legacy {
		o["current_period_start"], o["current_period_end"] = unix(s.Start), unix(s.End)
	}
	return o
}

func (v view) items(s Subscription) []Object {
	items := make([]Object, len(s.Items))
	for i, it := range s.Items {
		price := v.price(it.Price, s.Livemode)
		item := Object{"id": s.itemID(i), "object": "subscription_item", "subscription": s.ID, "price": price}
		if s.Metered {
			price["recurring"] = recurring(s.Interval, "metered")
		} else {
			price["recurring"] = recurring(s.Interval, "licensed")
			item["quantity"] = it.Quantity
		}
		if !v.legacy {
			item["current_period_start"], item["current_period_end"] = unix(s.Start), unix(s.End)
		}
		items[i] = item
	}
	return items
}

func recurring(interval, usage string) Object {
	return Object{"interval": interval, "interval_count": 1, "usage_type": usage}
}

func (v view) price(id string, live bool) Object {
	p := v.prices[id]
	if p == nil {
		return Object{"id": id, "object": "price"}
	}
	o := Object{
		"id": id, "object": "price", "livemode": live, "active": !p.Inline, "type": "recurring", "product": p.Product,
		"unit_amount": p.Cents, "currency": p.Currency, "recurring": recurring(p.Interval, "licensed"), "metadata": copyOf(p.Metadata),
		"tax_behavior": cmp.Or(v.taxBehaviors[id], "unspecified"),
	}
	if p.Interval == "" {
		o["type"], o["recurring"] = "one_time", nil
	}
	return o
}

func (v view) invoice(in *Invoice) Object {
	lines := make([]Object, min(len(in.Lines), embeddedLimit))
	for i := range lines {
		lines[i] = v.line(in, in.Lines[i])
	}
	o := Object{
		"id": in.ID, "object": "invoice", "livemode": in.Livemode, "customer": in.Customer, "status": in.Status,
		"billing_reason": in.Reason, "collection_method": collectionMethod(in.SendInvoice), "currency": in.Currency,
		"attempted": in.Attempts > 0 || in.Status == "paid", "attempt_count": in.Attempts, "next_payment_attempt": unix(in.NextAttempt),
		"starting_balance": in.StartingBalance,
		"amount_due":       in.AmountDue, "amount_paid": in.AmountPaid, "amount_remaining": in.AmountDue - in.AmountPaid,
		"created": unix(in.Created), "due_date": unix(in.DueDate), "hosted_invoice_url": nil,
		"status_transitions": Object{"finalized_at": unix(in.FinalizedAt), "paid_at": unix(in.PaidAt), "voided_at": unix(in.VoidedAt)},
		"lines":              list(lines, len(in.Lines) > len(lines)),
	}
	v.addTotals(o, in)
	if in.Status != "draft" {
		o["hosted_invoice_url"] = v.url + "/invoice/" + in.ID
	}
	o["metadata"] = Object{}
	if in.Own {
		o["metadata"], o["description"], o["auto_advance"] = copyOf(in.Metadata), orNull(in.Description), in.AutoAdvance
		o["default_payment_method"], o["default_tax_rates"] = orNull(in.DefaultMethod), taxRateObjects(in.TaxRates)
	}
	details := Object{"metadata": copyOf(in.Metadata)}
	if v.legacy {
		o["subscription"], o["subscription_details"] = orNull(in.Subscription), details
		o["charge"], o["payment_intent"], o["paid"] = orNull(in.Charge), orNull(in.PaymentIntent), in.Status == "paid"
		if in.Subscription == "" {
			o["subscription_details"] = nil
		}
		return o
	}
	details["subscription"] = orNull(in.Subscription)
	o["parent"] = Object{"type": "subscription_details", "subscription_details": details}
	if in.Subscription == "" {
		o["parent"] = nil
	}
	return o
}

func (v view) line(in *Invoice, l Line) Object {
	o := Object{
		"id": l.ID, "object": "line_item", "amount": l.Cents, "currency": in.Currency, "quantity": l.Quantity,
		"description": l.Description, "period": Object{"start": unix(l.Start), "end": unix(l.End)},
		"discountable": !l.Proration && !l.Undiscountable, "discount_amounts": l.discountAmounts(in.Discount),
	}
	if l.Item != "" {
		return v.itemLine(o, l)
	}
	if v.legacy {
		o["price"], o["proration"] = v.price(l.Price, in.Livemode), l.Proration
		o["tax_amounts"], o["amount_excluding_tax"] = l.taxAmounts(), l.Cents-l.TaxWithin
		return o
	}
	details := Object{"subscription": orNull(in.Subscription), "proration": l.Proration}
	kind := "subscription_item_details"
	if p := v.prices[l.Price]; p != nil && p.Interval == "" {
		kind = "invoice_item_details"
	}
	o["parent"] = Object{"type": kind, kind: details}
	o["pricing"] = Object{"type": "price_details", "price_details": Object{"price": l.Price}}
	return o
}

// itemLine adds to a line what is said of one that stands for an invoice item.
func (v view) itemLine(o Object, l Line) Object {
	o["metadata"] = copyOf(l.Metadata)
	if v.legacy {
		o["type"], o["invoice_item"], o["proration"] = "invoiceitem", l.Item, false
		o["tax_amounts"], o["amount_excluding_tax"] = l.taxAmounts(), l.Cents-l.TaxWithin
	} else {
		o["parent"] = Object{"type": "invoice_item_details", "invoice_item_details": Object{"invoice_item": l.Item, "proration": false}}
	}
	return o
}

func (v view) paymentIntent(in *Invoice) Object {
	o := Object{
		"id": in.PaymentIntent, "object": "payment_intent", "livemode": in.Livemode, "customer": in.Customer,
		"amount": in.AmountDue, "currency": in.Currency, "latest_charge": orNull(in.Charge), "last_payment_error": nil,
		"status": "requires_payment_method",
	}
	switch {
	case in.Status == "paid":
		o["status"] = "succeeded"
	case in.Status == "void":
		o["status"] = "canceled"
	case in.Processing:
		o["status"] = "processing"
	case in.NeedsAction:
		o["status"], o["next_action"] = "requires_action", Object{"type": "use_stripe_sdk"}
	case in.Charge != "":
		o["last_payment_error"] = errDeclined.object()
	}
	if v.legacy {
		o["invoice"] = in.ID
	}
	return o
}
