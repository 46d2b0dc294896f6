package fakestripe

func (v view) schedule(sch *schedule) Object {
	phases := make([]Object, len(sch.Phases))
	for i, p := range sch.Phases {
		phases[i] = v.phase(p)
	}
	o := Object{
		"id": sch.ID, "object": "subscription_schedule", "livemode": sch.Livemode, "customer": sch.Customer, "status": sch.Status,
		"subscription": sch.Subscription, "end_behavior": sch.EndBehavior, "metadata": copyOf(sch.Metadata), "phases": phases,
		"created": unix(sch.Created), "current_phase": nil, "released_subscription": nil,
		"released_at": nil, "canceled_at": nil, "completed_at": nil,
	}
	if sch.Status == "active" {
		running := sch.Phases[sch.Current]
		o["current_phase"] = Object{"start_date": unix(running.Start), "end_date": unix(running.End)}
		return o
	}
	o[sch.Status+"_at"] = unix(sch.EndedAt)
	if sch.Status == "released" {
		o["subscription"], o["released_subscription"] = nil, sch.Subscription
	}
	return o
}

func (v view) phase(p phase) Object {
	items := make([]Object, len(p.Items))
	for i, it := range p.Items {
		items[i] = Object{"price": it.Price, "plan": it.Price, "quantity": it.Quantity}
	}
	o := Object{
		"items": items, "start_date": unix(p.Start), "end_date": unix(p.End), "trial_end": unix(p.TrialEnd),
		"default_tax_rates": taxRateObjects(p.TaxRates), "automatic_tax": Object{"enabled": p.AutomaticTax},
		"metadata": copyOf(p.Metadata), "billing_cycle_anchor": orNull(p.Anchor), "proration_behavior": p.Proration,
		"collection_method": orNull(p.Collection), "default_payment_method": orNull(p.Method), "discounts": []Object{},
	}
	if len(p.Items) > 0 && v.prices[p.Items[0].Price] != nil {
		o["currency"] = v.prices[p.Items[0].Price].Currency
	}
	var coupon any
	switch {
	case p.Coupon != nil:
		coupon = p.Coupon.ID
		o["discounts"] = []Object{{"coupon": coupon, "discount": nil, "promotion_code": nil}}
	case p.Discount != nil:
		coupon = p.Discount.Coupon.ID
		o["discounts"] = []Object{{"coupon": coupon, "discount": p.Discount.ID, "promotion_code": nil}}
	}
	if v.legacy {
		o["coupon"] = coupon
	}
	return o
}
