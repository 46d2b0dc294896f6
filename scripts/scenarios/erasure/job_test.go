package erasure

import (
	"context"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/localdb"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
	"github.com/plangate/plangate/shared/usage"
)

func isOpen(a *rig.App) bool {
	return strings.Contains(string(a.Admin("GET /v1/admin/erasures", "").OK().Body), `"open"`)
}

// Each run gets one write through and is then cut off, so the job is killed after every write that it makes.
func TestAnErasureGoesOnAfterAKillAtEveryWrite(t *testing.T) {
	for name, last := range map[string]rig.Fault{"answered": rig.Pass, "with its answer lost": rig.DropAfter} {
		t.Run(name, func(t *testing.T) {
			s := start(t)
			s.Create(tenant, "name: Umbrella", "account: org")
			work(s.App, zelda, tenant)
			work(s.App, zelda, "acme")
			s.Expire().OK()
			erase(s.App, zelda.path())
			erase(s.App, tenantPath)
			s.Advance(time.Minute)

			runs := 0
			for ; isOpen(s.App) && runs < 500; runs++ {
				var killed atomic.Bool
				s.Store.Inject(func(c rig.Call) rig.Fault {
					dependent := c.Op == "DeleteItem" && !strings.Contains(c.Body, "ConditionExpression") // it is repeated with its item
					switch {
					case killed.Load():
						return rig.AccessDenied
					case !c.Writes() || dependent:
						return rig.Pass
					case killed.Swap(true):
						return rig.AccessDenied
					}
					return last
				})
				s.Expire()
				s.Store.Inject(nil)
			}
			if runs < 20 || isOpen(s.App) {
				t.Fatalf("after %d runs, open is %t", runs, isOpen(s.App))
			}
			wantNoTrace(t, s.Dump(), append(zeldasTraces, tenantsTraces...)...)
			s.Usage("check", "acme", "chats", nina.field()).Want("used: 30")
		})
	}
}

func TestAnErasureFinishesOnAFlakyStore(t *testing.T) {
	s := start(t)
	workTwoMonths(s.App, zelda, "acme")
	erase(s.App, zelda.path())
	s.Advance(time.Minute)
	for run := 0; isOpen(s.App) && run < 20; run++ {
		s.Store.Inject(testkit.Flaky(uint64(run)))
		s.Expire()
		s.Store.Inject(nil)
	}
	wantNoTrace(t, s.Dump(), zeldasTraces...)
}

func TestAnErasureLosesNoConcurrentWrite(t *testing.T) {
	s := start(t)
	s.Usage("consume", "acme", "chats", zelda.field(), "amount: 5").OK()
	s.Usage("consume", "acme", "chats", nina.field(), "amount: 1").OK()
	erase(s.App, zelda.path())
	s.Store.Before("UpdateItem", "NOW#chats", func() { testkit.Grant(s.App, "acme", "chats", 70).OK() })
	finish(s.App, 1)
	s.Usage("check", "acme", "chats", nina.field()).Want("used: 6, granted: 70")

	s.Usage("consume", "acme", "notes", "user: {id: back}").OK()
	erase(s.App, "/v1/users/back")
	s.Store.Before("DeleteItem", usage.UserDigest("back"), func() { s.Usage("consume", "acme", "notes", "user: {id: back}").OK() })
	finish(s.App, 1)
	s.Usage("check", "acme", "notes", "user: {id: back}").Want("used: 2")
	wantNoTrace(t, s.Dump(), zeldasTraces...)
}

func TestAWriterWhoReadEarlierDoesNotPutTheDataBack(t *testing.T) {
	s := start(t)
	s.Usage("consume", "acme", "chats", zelda.field(), "amount: 5").OK()
	erase(s.App, zelda.path())
	s.Store.Before("TransactWriteItems", "NOW#chats", func() { finish(s.App, 1) })
	testkit.Grant(s.App, "acme", "chats", 70).Want("used: 5, granted: 70")
	wantNoTrace(t, s.Dump(), zeldasTraces...)
}

func TestWhatIsCopiedBehindTheScanIsErasedToo(t *testing.T) {
	s := start(t)
	s.Usage("consume", "acme", "chats", zelda.field(), "amount: 5").OK()
	erase(s.App, zelda.path())
	s.Advance(31 * rig.Day)
	// This files the period, with her draws, in an item that the page which has been read lacks.
	s.Store.Before("UpdateItem", "NOW#chats", func() {
		time.Sleep(300 * time.Millisecond) // for the other segments to be read
		s.Usage("consume", "acme", "chats", nina.field()).OK()
	})
	finish(s.App, 1)
	wantNoTrace(t, s.Dump(), zeldasTraces...)
}

func TestAPassGoesOnFromItsCursors(t *testing.T) {
	testkit.SkipIfShort(t)
	s := start(t)
	for i := range 9000 {
		item := localdb.Item{"pk": {"S": fmt.Sprint("CHANGE#", i)}, "sk": {"S": "-"}, "f": {"N": "3"}}
		if err := s.DB.Put(context.Background(), item); err != nil {
			t.Fatal(err)
		}
	}
	work(s.App, zelda, "acme")
	erase(s.App, zelda.path())
	s.Advance(time.Minute)
	s.Store.Inject(func(c rig.Call) rig.Fault {
		if c.Op == "Scan" && strings.Contains(c.Body, "ExclusiveStartKey") {
			return rig.AccessDenied
		}
		return rig.Pass
	})
	s.Expire()
	s.Store.Inject(nil)

	// An order that comes in mid-pass gets two whole passes of its own.
	work(s.App, nina, "acme")
	erase(s.App, nina.path())
	fromTheStart := 0
	for _, c := range s.Store.During(func() { finish(s.App, 2) }) {
		if c.Op == "Scan" && !strings.Contains(c.Body, "ExclusiveStartKey") {
			fromTheStart++
		}
	}
	testkit.Equal(t, "the segments begun", fromTheStart, 2*8)
	wantNoTrace(t, s.Dump(), append(zeldasTraces, "nina")...)
}

func TestWithNoOrderOpenTheJobCostsOneRead(t *testing.T) {
	s := start(t)
	erase(s.App, zelda.path())
	finish(s.App, 1)
	var ops []string
	for _, c := range s.Store.During(func() { s.Expire().OK() }) {
		if c.Op == "Scan" || strings.Contains(c.Body, "ERASURE") {
			ops = append(ops, c.Op)
		}
	}
	testkit.Equal(t, "the calls", strings.Join(ops, " "), "Query")
}
