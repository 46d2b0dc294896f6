package workspace

import (
	"fmt"
	"testing"

	"github.com/plangate/plangate/shared/catalog"
)

func TestWhatAnAccountKeepsOfAMember(t *testing.T) {
	c, five := shop(), Override{Value: catalog.LimitCell(5), ExpiresAt: on(1)}
	w, a := with(), &Account{TrialHolder: "other"}
	noted := func() []Exception {
		a.NoteException(w, c)
		return a.Exceptions
	}
	w.Overrides = map[string]Override{"seats": five, "sso": five, "gone": five}
	w.trying("pro", 3)
	equal(t, "other overrides, and a trial that is not the account's", noted(), nil)

	w.Overrides["calls"] = five
	equal(t, "an override of a shared count", noted(), []Exception{{Workspace: "acme", Overrides: map[string]Override{"calls": five}}})
	w.Overrides, a.TrialHolder = nil, "acme"
	equal(t, "the account's local trial", noted(), []Exception{{Workspace: "acme", Trial: w.Billing.Trial}})
	w.Billing.Trial = &Trial{Subscription: "sub"}
	equal(t, "a trial in Stripe", noted(), nil)
	w.Pin = new(Pin)
	equal(t, "a pin", noted(), []Exception{{Workspace: "acme", Pin: w.Pin}})

	w.Join(a, c, start)
	w.Leave(c, start)
	equal(t, "once it has left", a.Exceptions, nil)
}

func TestAnAccountKeepsItsLatestExceptions(t *testing.T) {
	a := new(Account)
	for i := range maxExceptions + 1 {
		a.NoteException(&Workspace{ID: fmt.Sprint(i), Pin: new(Pin)}, shop())
	}
	equal(t, "how many, and the oldest", []any{len(a.Exceptions), a.Exceptions[0].Workspace}, []any{maxExceptions, "1"})
}

func TestStandInsForTheMembers(t *testing.T) {
	c := shop()
	a := with(sub(Active, "pro"), sub(Active, "seats")).beside(with().byHand("max", never)).Shared
	a.Exceptions = []Exception{{Workspace: "acme", Pin: new(Pin)}, {Workspace: "trier", Trial: &Trial{Plan: "pro", EndsAt: on(1)}}}
	members := func() (all []string) {
		for _, w := range a.Members() {
			all = append(all, fmt.Sprint(w.ID, ":", w.in(c).Plan(), " ", len(w.Billing.Subscriptions), w.Pin != nil))
		}
		return all
	}
	own := []string{"acme:pro 2 true", "other:max 0 false", "trier:pro 0 false"}
	a.Size = 3
	equal(t, "where each has something", members(), own)
	a.Size = 9
	equal(t, "where some have nothing", members(), append(own, ": 0 false"))
	a.Size, a.Uncounted = 0, true
	equal(t, "where they were never counted", members(), append(own, ": 0 false"))
	equal(t, "of an empty account", new(Account).Members(), nil)
}

func TestAWorkspaceRemembersTheLastFourAccountsThatKeptItsUse(t *testing.T) {
	c, w := shop(), with()
	for _, a := range []*Account{{ID: "a", Size: 1}, {ID: "b", Size: 1}, {ID: "c", Size: 1}, {ID: "d", Size: 1}, {ID: "e", Size: 1}} {
		w.Join(a, c, start)
		w.Leave(c, start)
	}
	for _, a := range []*Account{{ID: "c", Size: 1}, {ID: "alone"}} {
		w.Join(a, c, start)
		w.Leave(c, start)
	}
	equal(t, "the accounts", w.Former, []FormerAccount{{ID: "b"}, {ID: "d"}, {ID: "e"}, {ID: "c"}})
}
