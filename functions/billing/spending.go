package billing

import (
	"cmp"
	"context"

	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/ops/charges"
	"github.com/plangate/plangate/shared/ops/sales"
)

// AgreementRequest changes a feature's cap or its automatic top-up, and keeps the other.
type AgreementRequest struct {
	Workspace httpapi.ID `json:"workspace"`
	Feature   string     `json:"feature" minLength:"1" maxLength:"256"`
	Set       string     `json:"set" enum:"cap,auto_top_up" doc:"The setting to replace. Leave its field out to remove it"`
	charges.Limits
	Shown  *charges.ShownTopUp `json:"shown,omitempty" doc:"From the preview's top_up. If the catalog has another by now, the answer is offer_changed"`
	User   *httpapi.User       `json:"user,omitempty" doc:"Who agreed, for the audit log"`
	DryRun bool                `json:"dry_run,omitempty"`
}

func (h handlers) spending(ctx context.Context, in *httpapi.In[AgreementRequest]) (*httpapi.Out[*sales.Agreement], error) {
	r := &in.Body
	user := cmp.Or(r.User, new(httpapi.User))
	if _, err := user.Checked(); err != nil {
		return nil, err
	}
	change := charges.SpendingChange{Limits: r.Limits, KeepCap: r.Set != "cap", KeepTopUp: r.Set == "cap", Shown: r.Shown}
	if change.KeepCap && r.CapCents != nil || change.KeepTopUp && r.AutoTopUp != nil {
		return nil, fault.Field("set", "is %s, so the other setting must be left out", r.Set)
	}
	return httpapi.Reply(h.sales.Agree(ctx, string(r.Workspace), r.Feature, string(user.ID), change, r.DryRun))
}
