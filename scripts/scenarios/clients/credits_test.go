package clients

import (
	"context"
	"errors"
	"net/http"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/testkit"
	"github.com/plangate/plangate/shared/client"
)

func TestTheGoClientGrantsListsAndTakesBack(t *testing.T) {
	s, c := clientOf(t, testkit.CreditsExample())
	ctx, end := t.Context(), s.Now().Add(time.Hour).Truncate(time.Second)
	workspace, user := client.Holder{Workspace: "acme"}, client.Holder{Workspace: "acme", User: "u1"}
	c.HTTP = &http.Client{Transport: &losing{2}}
	made := testkit.Must(c.Grant(ctx, acme, "credits", 50, client.Note("sorry"), client.ExpiresAt(end)))
	testkit.Equal(t, "granted after three tries", made.Granted, 50)
	listed := testkit.Must(c.Grants(ctx, workspace, "")).Items[0]
	testkit.Equal(t, "the grant", listed.ID+" "+listed.Source+" "+listed.Note, made.Grant+" manual sorry")
	testkit.Equal(t, "it ends when it was told to", listed.ExpiresAt.Equal(end), true)

	c.HTTP = &http.Client{Transport: &losing{1}}
	testkit.Equal(t, "the error of taking back", c.TakeBack(ctx, workspace, made.Grant), nil)
	testkit.Equal(t, "taken back", testkit.Must(c.Grants(ctx, workspace, "")).Items[0].TakenBack, 50)

	for range 20 {
		testkit.Must(c.Grant(ctx, acme, "credits", 1))
	}
	last := testkit.Must(c.Grants(ctx, workspace, testkit.Must(c.Grants(ctx, workspace, "")).NextCursor))
	testkit.Equal(t, "grants on the last page", len(last.Items), 1)
	testkit.Equal(t, "granted in the summary", testkit.Must(c.UsageSummary(ctx, acme))["credits"].Granted, 20)

	own := testkit.Must(c.Grant(ctx, acme, "chat", 5))
	testkit.Equal(t, "the error of taking back a user's", c.TakeBack(ctx, user, own.Grant), nil)
	testkit.Equal(t, "taken back from the user", testkit.Must(c.Grants(ctx, user, "")).Items[0].TakenBack, 5)
}

func TestTheGoClientReservesAndSettles(t *testing.T) {
	s, c := clientOf(t, testkit.CreditsExample())
	ctx := t.Context()
	held := testkit.Must(c.Reserve(ctx, acme, "chat", 5, client.HoldFor(time.Hour)))
	testkit.Equal(t, "reserved", held.Reserved, 5)
	testkit.Equal(t, "left in the pool", *held.Draws.Of("credits").Remaining, 95)
	testkit.Equal(t, "its life", held.ExpiresAt.Sub(s.Now()).Round(time.Minute), time.Hour)

	c.HTTP = &http.Client{Transport: &losing{2}}
	testkit.Must(c.Settle(ctx, acme, held.Reservation, 3))
	testkit.Equal(t, "the user's count", testkit.Must(c.UsageSummary(ctx, acme))["chat"].Used, 3)
	testkit.Equal(t, "the draws of a pool", testkit.Must(c.CheckUsage(ctx, acme, "credits", 1)).Draws.Of("chat"), client.Level{})
	s.Usage("check", "acme", "credits").Want("used: 3, reserved: 0")
}

func TestSpendSettlesAfterTheCallerHasGoneAndRunsNothingOnADenial(t *testing.T) {
	s, c := clientOf(t, testkit.CreditsExample())
	ctx, hangUp := context.WithCancel(t.Context())
	defer hangUp()
	spent := testkit.Must(c.Spend(ctx, acme, "credits", 40, func(context.Context) (int64, error) {
		s.Usage("check", "acme", "credits").Want("used: 0, reserved: 40")
		hangUp()
		return 90, nil
	}))
	testkit.Equal(t, "the settle's error", spent.SettleErr, nil)
	testkit.Equal(t, "allowed", spent.Allowed, true)
	testkit.Equal(t, "used", spent.Used, 90)

	denied := testkit.Must(c.Spend(t.Context(), acme, "chat", 11, func(context.Context) (int64, error) { panic("it ran") }))
	testkit.Equal(t, "allowed", denied.Allowed, false)
	testkit.Equal(t, "limited by", denied.LimitedBy, "credits")
	testkit.Equal(t, "the top-up", denied.Upgrade.TopUp, "small")
	testkit.Equal(t, "how many", denied.Upgrade.TopUpQuantity, 1)
}

func TestSpendCancelsUnlessTheWorkSucceeds(t *testing.T) {
	s, c := clientOf(t, testkit.CreditsExample())
	broken := errors.New("broken")
	untouched := func() { s.Usage("check", "acme", "credits").Want("used: 0, reserved: 0") }
	panics := func(context.Context) (int64, error) { panic(broken) }

	_, err := c.Spend(t.Context(), acme, "credits", 40, func(context.Context) (int64, error) { return 7, broken })
	testkit.Equal(t, "the work's error", err, broken)
	untouched()

	_, err = c.Spend(t.Context(), acme, "credits", 40, panics, client.IdempotencyKey("k"))
	testkit.Equal(t, "a key is refused", err != nil, true)

	ctx, hangUp := context.WithCancel(t.Context())
	left := &client.Client{URL: s.URL, Key: s.ServiceKey, HTTP: &http.Client{Transport: hangingUp{hangUp}}}
	_, err = left.Spend(ctx, acme, "credits", 40, panics)
	testkit.Equal(t, "the error of a caller who left during the reserve", err, context.Canceled)
	untouched()

	defer func() {
		testkit.Equal(t, "the panic", recover(), any(broken))
		untouched()
	}()
	testkit.Must(c.Spend(t.Context(), acme, "credits", 40, panics))
}

func TestSpendSaysWhatToSettleWhenItCouldNot(t *testing.T) {
	s, c := clientOf(t, testkit.CreditsExample())
	spent := testkit.Must(c.Spend(t.Context(), acme, "credits", 40, func(context.Context) (int64, error) {
		c.HTTP = &http.Client{Timeout: time.Nanosecond}
		return 7, nil
	}))
	testkit.Equal(t, "the work ran", spent.Allowed, true)
	testkit.Equal(t, "the settle met an outage", errors.Is(spent.SettleErr, client.ErrUnavailable), true)

	c.HTTP = nil
	testkit.Must(c.Settle(t.Context(), acme, spent.Reservation, spent.Cost))
	s.Usage("check", "acme", "credits").Want("used: 7, reserved: 0")
}
