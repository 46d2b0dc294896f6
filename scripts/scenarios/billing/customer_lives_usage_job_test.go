package billing

import (
	"bytes"
	"context"
	"slices"
	"sync/atomic"
	"time"

	"github.com/plangate/plangate/functions/invoicer"
	"github.com/plangate/plangate/scripts/internal/backup"
	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/localdb"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

// This file runs the invoicer and delivers the events of its invoices, with all that can go wrong with either.

// timeToRecover is how long Plangate may take to make up for a fault. It outlasts an idempotency key too.
const timeToRecover = 25 * time.Hour

// trouble is what has gone wrong and may still show.
type trouble struct {
	// at is the time of the last fault. It is zero once the job has run well, timeToRecover later.
	at time.Time
	// barred is set while nothing more may go wrong.
	barred bool
	// delayed has the events that are still on their way.
	delayed []fakestripe.Object
}

func (t *trouble) lasts() bool { return !t.at.IsZero() }

func (u *usageLife) fault(what string) {
	u.note("fault: %s", what)
	u.count("fault: %s", what)
	u.trouble.at = u.Now()
}

func (u *usageLife) invoke(ctx context.Context) error {
	unpaced := func(context.Context) error { return nil }
	_, err := invoicer.New(u.Server.App, unpaced).Run(localdb.WithCaller(ctx, "invoicer"))
	return err
}

// afterJob follows what a run of the job has done, and judges it.
func (u *usageLife) afterJob() {
	u.topUps.stale = true
	u.follow()
	u.checkInvoices()
}

// runJob runs the job, and half of the time something goes wrong if it has work.
func (u *usageLife) runJob() {
	if u.trouble.barred || u.oneIn(2) {
		u.runJobWell()
		return
	}
	oneOf(u.life, u.killJob, u.killJob, u.failACall, u.loseATableAnswer, u.overlapJobs, u.restoreBackup)()
	u.afterJob()
	if u.trouble.at.Equal(u.Now()) && u.oneIn(2) {
		u.pass(oneOf(u.life, time.Minute, 6*time.Minute, timeToRecover))
		u.runJob()
	}
}

func (u *usageLife) runJobWell() {
	if err := u.invoke(context.Background()); err != nil {
		u.T.Errorf("the job failed: %v\n%s", err, u.errorsLogged())
	}
	if u.trouble.lasts() && u.Now().Sub(u.trouble.at) >= timeToRecover && u.trouble.delayed == nil {
		u.topUps.stale = true
		u.followTopUps() // the top-ups of this run may have been ordered before the fault
		u.trouble.at = time.Time{}
	}
	u.afterJob()
}

func (u *usageLife) errorsLogged() (lines []byte) {
	for line := range bytes.Lines([]byte(u.Log.String())) {
		if bytes.Contains(line, []byte(`"level":"ERROR"`)) {
			lines = append(lines, line...)
		}
	}
	return lines
}

// calmDown lets Plangate make up for every fault.
func (u *usageLife) calmDown() {
	u.trouble.barred = true
	u.follow()
	u.pass(timeToRecover)
	u.runJobWell()
	u.trouble.barred = false
}

// atSomeCall runs the job, and calls a function just before or just after one of its calls to Stripe is carried out.
// The function returns the status to answer with, or 0 for the true answer. atSomeCall reports whether it was called.
func (u *usageLife) atSomeCall(ctx context.Context, do func() int) bool {
	var left atomic.Int64
	left.Store(1 + u.Int64N(7))
	hook := oneOf(u.life, u.Stripe.Fail, u.Stripe.Intercept)
	hook(func(fakestripe.Request) int {
		if left.Add(-1) == 0 {
			return do()
		}
		return 0
	})
	defer hook(nil)
	if err := u.invoke(ctx); err != nil && left.Load() > 0 {
		u.T.Errorf("the job failed: %v\n%s", err, u.errorsLogged())
	}
	return left.Load() <= 0
}

func (u *usageLife) killJob() {
	ctx, kill := context.WithCancel(context.Background())
	defer kill()
	killed := u.atSomeCall(ctx, func() int {
		kill()
		return 503
	})
	if killed {
		u.fault("the job is killed")
	}
}

func (u *usageLife) failACall() {
	status := oneOf(u.life, 429, 500, 503)
	if u.atSomeCall(context.Background(), func() int { return status }) {
		u.fault("a call to Stripe fails, or its answer is lost")
	}
}

func (u *usageLife) loseATableAnswer() {
	var left atomic.Int64
	left.Store(1 + u.Int64N(5))
	u.Store.Inject(func(c rig.Call) rig.Fault {
		if c.Writes() && left.Add(-1) == 0 {
			return rig.DropAfter
		}
		return rig.Pass
	})
	_ = u.invoke(context.Background()) // it may report the fault
	u.Store.Inject(nil)
	if left.Load() <= 0 {
		u.fault("an answer of the table is lost")
	}
}

// overlapJobs runs two jobs side by side, or a second while the first hangs for some minutes.
func (u *usageLife) overlapJobs() {
	calls, later := len(u.Stripe.Requests("")), u.Now().Add(10*time.Minute)
	soon := func(at time.Time) bool { return at.After(u.Now()) && !at.After(later) }
	if u.oneIn(2) || slices.ContainsFunc(u.turningPoints(), soon) {
		testkit.Together(2, func(int) { _ = u.invoke(context.Background()) }) // the laws judge the outcome
		if len(u.Stripe.Requests("")) > calls {
			u.count("fault: two jobs run at once")
		}
		return
	}
	overtaken := u.atSomeCall(context.Background(), func() int {
		u.Clock.Set(later)
		_ = u.invoke(context.Background()) // the laws judge the outcome
		return 0
	})
	if overtaken {
		u.fault("a job hangs, and a second overtakes it")
	}
}

// restoreBackup has the table forget a run of the job that made an invoice. Then it does what the manual says.
func (u *usageLife) restoreBackup() {
	if !slices.ContainsFunc(u.jobTimes(), u.Now().Equal) && !u.isLow() {
		u.runJobWell()
		return
	}
	ctx, before := context.Background(), len(u.Stripe.OwnInvoices(""))
	quietly := func(string, int) func(int) { return func(int) {} }
	table := testkit.Must(backup.Open(ctx, u.DB.Config(u.DB.URL), u.DB.Table, quietly))
	var saved bytes.Buffer
	testkit.Must(table.Save(ctx, &saved))
	u.runJobWell()
	if len(u.Stripe.OwnInvoices("")) == before {
		return
	}

	soon := func(at time.Time) bool { return at.After(u.Now()) && at.Sub(u.Now()) <= timeToRecover }
	quiet := !soon(u.ledger.running.end) && !slices.ContainsFunc(u.running(), func(s fakestripe.Subscription) bool { return soon(s.End) })
	if quiet && u.oneIn(2) {
		u.calmDown()
	}
	u.fault("a backup from before an invoice is restored")
	file := testkit.Must(backup.Check(bytes.NewReader(saved.Bytes()), quietly))
	u.Stripe.Must(table.Restore(ctx, testkit.Must(table.Compare(ctx, file))))
	if !u.gone {
		u.resync()
	}
	u.topUps.beginAfresh()
	if u.oneIn(2) {
		u.runJobWell()
	}
	u.late = append(u.late, u.topUps.paidEvents...)
	u.catchUp()
	u.runJobWell()
}

// hear delivers Stripe's events. Those of Plangate's own invoices may be delayed or lost.
func (u *usageLife) hear() {
	if u.trouble.barred || u.oneIn(3) {
		u.late, u.trouble.delayed = append(u.late, u.trouble.delayed...), nil
	}
	for _, e := range u.Stripe.Take() {
		about := e["data"].(fakestripe.Object)["object"].(fakestripe.Object)
		own := about["billing_reason"] == "manual" && e["type"] != "invoice.created" && e["type"] != "invoice.finalized"
		if own && e["type"] == "invoice.paid" {
			u.topUps.paidEvents = append(u.topUps.paidEvents, e)
		}
		switch {
		case !own || u.trouble.barred || !u.oneIn(5):
			u.late = append(u.late, e)
		case u.oneIn(2):
			u.fault("an event is lost")
		default:
			u.fault("an event is late")
			u.trouble.delayed = append(u.trouble.delayed, e)
		}
	}
	u.topUps.stale = u.topUps.stale || len(u.late) > 0
	u.catchUp()
}
