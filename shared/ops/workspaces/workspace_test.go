package workspaces

import (
	"errors"
	"testing"

	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/workspace"
)

func TestAProfileIsRefusedByItsBadField(t *testing.T) {
	for field, p := range map[string]ops.Profile{
		"account":         {Account: new("a b")},
		"stripe_customer": {StripeCustomer: new("not an ID")},
		"time_zone":       {TimeZone: new("Mars/Olympus")},
	} {
		f, ok := errors.AsType[*fault.Error](CheckProfile(&p))
		if !ok || len(f.Details) != 1 || f.Details[0].Path != field {
			t.Errorf("%s: got %v", field, f)
		}
	}
	if err := CheckProfile(&ops.Profile{Account: new(""), StripeCustomer: new("")}); err != nil {
		t.Errorf("clearing the account and the customer: %v", err)
	}
}

func TestATrialRunsInStripeWhileItsSubscriptionIsTrialingInTheSameAccount(t *testing.T) {
	trial := &workspace.Trial{Subscription: "sub_1"}
	holder := &workspace.Workspace{Account: "org"}
	holder.Billing.Subscriptions = []workspace.Subscription{{ID: "sub_1", Status: workspace.Trialing}}
	sibling := &workspace.Workspace{Account: "org"}
	if !runsInStripe(trial, holder, sibling) {
		t.Error("it does not run for a workspace of the holder's account")
	}
	if runsInStripe(trial, holder, &workspace.Workspace{Account: "other"}) || runsInStripe(trial, nil, sibling) {
		t.Error("it runs although its holder has left the account, or has been deleted")
	}
	holder.Billing.Subscriptions[0].Status = workspace.Active
	if runsInStripe(trial, holder, sibling) {
		t.Error("it runs although the subscription is active")
	}
}
