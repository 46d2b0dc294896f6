package usage

import (
	"testing"
	"time"
)

func TestAnUpgradeKeepsTheCountAndADowngradeMakesNoOverage(t *testing.T) {
	x := newBooks(t, "")
	x.consume(60)
	x.on("03-05").subscribe("pro")
	x.consume(2940)
	x.on("03-06").amend(toPlan("basic"))
	x.has("used 3000, limit 1000, remaining 0, overage 0")
	x.says("false", x.fits(1))
	x.release(1)
	x.has("used 2999, overage 0")
	x.on("04-01").hasHistory("03-01..04-01 2999/1000")
}

func TestARaisedLimitCoversOverageForGood(t *testing.T) {
	x := newBooks(t, "soft: true")
	x.consume(150)
	x.on("03-02").override(130, 1)
	x.has("limit 130, overage 20")
	x.on("03-03").has("limit 100, overage 20")
	x.consume(5)
	x.has("overage 25")
	x.byHand("max")
	x.on("03-04").byHand("free")
	x.has("used 155, limit 100, overage 0")
}

func TestThingsThatExistAreOverWheneverThereAreTooMany(t *testing.T) {
	x := newBooks(t, "kind: count")
	x.byHand("basic")
	x.consume(150)
	x.on("2029-01-01").byHand("free")
	x.has("used 150, limit 100, overage 50, resets never")
	x.releaseFrom("04-01", 10)
	x.has("used 140, overage 40")
}

// cutShort has used 60 that reset on 10 April, and begins a new cycle on 8 April.
func cutShort(t *testing.T, attributes string) books {
	x := newBooks(t, "anchor: billing, "+attributes)
	x.on("03-10").subscribe("basic")
	x.on("03-20").consume(60)
	x.on("04-08").amend(anchoredOn("04-08"))
	return x
}

func TestANewCycleKeepsThePromisedReset(t *testing.T) {
	x := cutShort(t, "")
	x.on("04-09").has("used 60, remaining 940, began 04-08, resets 04-10")
	x.consume(40)
	x.hasHistory("03-10..04-08 60/1000")
	x.on("04-09T23:59").has("used 100, resets 04-10")
	x.on("04-10").has("used 40, resets 05-08")
	x.consume(1)
	x.has("used 41")
	x.on("05-08").has("used 0, resets 06-08")
	x.hasHistory("03-10..04-08 60/1000", "04-08..05-08 41/1000")
}

func TestAnOlderSubscriptionTakingOverResetsNothing(t *testing.T) {
	x := newBooks(t, "anchor: billing")
	x.subscribe("basic")
	x.on("03-10").consume(60)
	x.on("03-20").subscribe("pro", anchoredOn("01-15"))
	x.has("used 60, resets 04-01")
	x.consume(5)
	x.on("04-01").has("used 5, resets 04-15")
}

func TestACycleWithTheSameResetsBeginsNoPeriod(t *testing.T) {
	x := newBooks(t, "anchor: billing")
	x.consume(60)
	x.on("03-20").subscribe("basic", anchoredOn("04-01"))
	x.has("used 60, limit 1000, began 03-01, resets 04-01")
	x.hasHistory()
}

func TestASubscriptionThatEndsEarlyLeavesItsPeriodAlone(t *testing.T) {
	x := newBooks(t, "anchor: billing")
	x.on("03-10").subscribe("basic")
	x.consume(60)
	x.on("03-20").amend(canceled)
	x.on("04-09").has("used 60, limit 100, resets 04-10")
	x.on("04-10").has("used 0, began 04-10, resets 05-01")
}

func TestCarriedOverageIsCoveredByTheNewAllowanceFirst(t *testing.T) {
	x := newBooks(t, "anchor: billing, soft: true")
	x.consume(1300)
	x.on("03-10").subscribe("basic")
	x.has("used 1300, remaining 0, overage 300")
	x.hasHistory("03-01..03-10 1300/100, overage 300")
	x.consume(50)
	x.has("overage 350")
	x.override(1200, 0)
	x.has("overage 150")
	x.on("04-01").has("used 50, overage 0")
	x.hasHistory("03-01..03-10 1300/100, overage 300")
}

func TestAShorterPeriodBringsTheResetForward(t *testing.T) {
	x := newBooks(t, "")
	x.on("03-05").consume(90)
	x.on("03-10T09:00").define("reset: day")
	x.has("used 90, began 03-10T09:00, resets 03-11")
	x.releaseFrom("03-01", 1)
	x.releaseFrom("04-01", 2)
	x.releaseFrom("03-11", 4)
	x.has("used 84")
	x.on("03-11").has("used 0, resets 03-12")
}

func TestEachEditOfAScheduleClosesThePeriod(t *testing.T) {
	for attributes, want := range map[string]string{
		"every: 3":          "began 03-10, resets 04-01",
		"anchor: billing":   "began 03-10, resets 04-01",
		"reset: year":       "began 03-10, resets 04-01",
		"anchor: first_use": "began never, resets 04-01",
		"soft: true":        "began 03-01, resets 04-01",
	} {
		x := newBooks(t, "")
		x.consume(5)
		x.on("03-10").define(attributes)
		x.has("used 5, " + want)
		x.on("04-01").has("used 0")
	}
}

func TestAnUnusedWindowLeavesNoHistoryAndNoPart(t *testing.T) {
	x := newBooks(t, "")
	x.consume(1)
	x.release(1)
	x.on("03-05").define("reset: day")
	x.hasHistory()
	x.says("0", len(x.line().Earlier))
}

func TestACountComesBackWholeFromBeingMetered(t *testing.T) {
	x := newBooks(t, "kind: count")
	x.on("03-05").consume(7)
	x.define("reset: day")
	x.consume(1)
	x.has("used 8, resets 03-06")
	x.on("03-06").has("used 0, resets 03-07")
	x.consume(2)
	x.releaseFrom("03-02", 1)
	x.release(5)
	x.on("03-09").define("kind: count")
	x.on("09-01").has("used 5, resets never")

	x.define("reset: day")
	x.on("09-02").set(0)
	x.define("kind: count")
	x.has("used 0")
}

func TestAnEmptyCountBringsNoMeteredUseBack(t *testing.T) {
	x := newBooks(t, "kind: count")
	x.give("a", 1, 0)
	x.define("reset: day")
	x.consume(7)
	x.on("03-02").define("kind: count")
	x.has("used 0")
}

func TestASpellOfKindCountThatNoWriteSawStillComesBack(t *testing.T) {
	x := newBooks(t, "reset: day")
	x.on("03-05").consume(7)
	x.on("03-05T12:00").define("kind: count")
	x.on("03-07").define("reset: day")
	x.on("03-08").has("used 0")
	x.on("03-09").define("kind: count")
	x.on("03-10").has("used 7, resets never")
}

func TestCarriedUseStaysOnceTheKindIsCount(t *testing.T) {
	x := cutShort(t, "")
	x.consume(5)
	x.define("kind: count")
	x.on("09-01").has("used 65, resets never")
}

func TestAUsedPeriodKeepsItsEndInANewZone(t *testing.T) {
	x := newBooks(t, "")
	x.consume(5)
	x.moveToZone("America/Lima")
	x.has("used 5, resets 04-01")
	x.on("04-01").has("used 0, began 04-01, resets 05-01T05:00")
}

func TestAnUnusedPeriodMovesToANewZone(t *testing.T) {
	x := newBooks(t, "")
	x.on("03-10").moveToZone("Asia/Tokyo")
	x.has("began 02-28T15:00, resets 03-31T15:00")
	x.consume(5)
	x.on("04-10").moveToZone("Asia/Dubai")
	x.has("began 03-31T15:00, resets 04-30T20:00")

	x = newBooks(t, "reset: day")
	x.on("03-10T03:00").moveToZone("Pacific/Kiritimati")
	x.has("began 03-10, resets 03-10T10:00")

	x = newBooks(t, "reset: day")
	x.on("03-10T20:00").moveToZone("Asia/Tokyo") // where the 10th has ended
	x.has("resets 03-11T15:00")
}

func TestHoppingBetweenZonesEarnsAtMostTheTimeDifference(t *testing.T) {
	names := []string{"UTC", "America/Havana", "Australia/Lord_Howe", "Pacific/Kiritimati", "Etc/GMT+12", "Asia/Beirut"}
	lives(t, 3, "reset: day", func(x books, d dice) {
		const days = 10
		allowances := 0
		for range days * 8 {
			x.now = x.now.Add(3 * time.Hour)
			x.moveToZone(pick(d, names...))
			x.succeeds(x.try(Request{Verb: Consume, Amount: 100}))
			if x.last.Allowed {
				allowances++
			}
		}
		if allowances < days-1 || allowances > days+3 { // zones span 26 hours, so these days touch up to three more dates
			x.t.Fatalf("%d allowances in %d days", allowances, days)
		}
	})
}

func TestAMoveWestwardGivesNoDateASecondAllowance(t *testing.T) {
	x := newBooks(t, "reset: day")
	x.moveToZone("Pacific/Kiritimati")
	x.on("03-10T12:00").consume(100) // it is the 11th there
	x.moveToZone("Etc/GMT+12")
	x.on("03-11T10:00").has("used 0, began 03-11T10:00, resets 03-13T12:00")
}

func TestAReleaseFindsAPeriodByTheResetThatWasBroughtForward(t *testing.T) {
	x := cutShort(t, "")
	x.consume(1)
	x.define("reset: day")
	x.consume(1)
	x.on("04-09").consume(1)
	x.on("04-10").consume(1)
	x.releaseFrom("04-09", 12)
	x.hasHistory("03-10..04-08 50/1000", "04-08..04-08 0/1000", "04-08..04-09 0/1000", "04-09..04-10 1/1000")
}
