package store

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/aws/smithy-go"

	"github.com/plangate/plangate/shared/fault"
)

const deadline = 20 * time.Second

// tryUntilRefused runs retry in virtual time, with a store that always fails with the given code.
func tryUntilRefused(t *testing.T, code string, retry func(context.Context, func(context.Context) error) error) (tries int, took time.Duration, refusal string) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), deadline)
		defer cancel()
		start := time.Now()
		err := retry(ctx, func(context.Context) error {
			tries++
			return &smithy.GenericAPIError{Code: code}
		})
		took = time.Since(start)
		refused, ok := errors.AsType[*fault.Error](err)
		if !ok {
			t.Fatalf("got %v, want a refusal", err)
		}
		refusal = refused.Code
	})
	return tries, took, refusal
}

func oneCall(ctx context.Context, send func(context.Context) error) error {
	_, err := call(ctx, resendIfUnsure, send)
	return err
}

func wholeChange(ctx context.Context, send func(context.Context) error) error {
	return retryOnConflict(ctx, func(int) error { return oneCall(ctx, send) })
}

func TestALostRaceIsTriedAgainForTheWholeDeadline(t *testing.T) {
	for _, code := range []string{"TransactionConflictException", "ConditionalCheckFailedException"} {
		_, took, refusal := tryUntilRefused(t, code, wholeChange)
		if refusal != "store_busy" || took < deadline-time.Second || took >= deadline {
			t.Errorf("%s: got %s after %v, want store_busy just short of %v", code, refusal, took, deadline)
		}
	}
}

func TestAFailingCallIsTriedEightTimes(t *testing.T) {
	tries, _, refusal := tryUntilRefused(t, "InternalServerError", oneCall)
	if refusal != "store_unavailable" || tries != 8 {
		t.Errorf("got %s after %d tries, want store_unavailable after 8", refusal, tries)
	}
}

func TestLostRacesLeaveAFailingCallAllOfItsTries(t *testing.T) {
	const races = 7
	tries, _, _ := tryUntilRefused(t, "InternalServerError", func(ctx context.Context, send func(context.Context) error) error {
		lost := 0
		return oneCall(ctx, func(ctx context.Context) error {
			if lost == races {
				return send(ctx)
			}
			lost++
			return &smithy.GenericAPIError{Code: "TransactionConflictException"}
		})
	})
	if tries != 8 {
		t.Errorf("after %d lost races a failing call got %d tries, want 8", races, tries)
	}
}

type retrier = func(context.Context, func(context.Context) error) error

// usageChange is wholeChange for a usage operation, which gives up early.
func usageChange(ctx context.Context, send func(context.Context) error) error {
	return new(overruns).retry(ctx, "acme", func(ctx context.Context, _ int) error { return oneCall(ctx, send) })
}

// startingWith has the first calls fail with other codes, each after a delay.
func startingWith(retry retrier, delay time.Duration, codes ...string) retrier {
	return func(ctx context.Context, send func(context.Context) error) error {
		return retry(ctx, func(ctx context.Context) error {
			if len(codes) == 0 {
				return send(ctx)
			}
			time.Sleep(delay)
			err := &smithy.GenericAPIError{Code: codes[0]}
			codes = codes[1:]
			return err
		})
	}
}

func TestHowLongEachFailureIsTriedAgain(t *testing.T) {
	const (
		conflict, condition = "TransactionConflictException", "ConditionalCheckFailedException"
		throttle, failing   = "ThrottlingException", "InternalServerError"
		inProgress          = "TransactionInProgressException"
		busy, unavailable   = "store_busy", "store_unavailable"
		second              = time.Second
	)
	for name, c := range map[string]struct {
		retry         retrier
		code, refusal string
		least         time.Duration
	}{
		"a throttle":                         {wholeChange, throttle, unavailable, 3 * second},
		"a throttle after a slow race":       {startingWith(wholeChange, 2*second, conflict), throttle, unavailable, 5 * second},
		"a transaction in progress":          {wholeChange, inProgress, unavailable, 5 * second},
		"one in progress after a timeout":    {startingWith(wholeChange, 3*second, failing), inProgress, unavailable, 8 * second},
		"errors after one in progress":       {startingWith(wholeChange, 0, inProgress), failing, unavailable, 5 * second},
		"usage: a lock":                      {usageChange, conflict, busy, 3 * second},
		"usage: a condition":                 {usageChange, condition, busy, 3 * second},
		"usage: a throttle":                  {usageChange, throttle, unavailable, 3 * second},
		"usage: throttles among races":       {startingWith(usageChange, second, condition, conflict), throttle, unavailable, 4 * second},
		"usage: races after a slow call":     {startingWith(usageChange, 3*second, failing), conflict, busy, 6 * second},
		"usage: a transaction in progress":   {startingWith(usageChange, 0, conflict), inProgress, unavailable, 5 * second},
		"usage: locks after one in progress": {startingWith(usageChange, 0, inProgress), conflict, busy, 5 * second},
	} {
		_, took, refusal := tryUntilRefused(t, c.code, c.retry)
		if refusal != c.refusal || took < c.least || took > c.least+second/2 {
			t.Errorf("%s: got %s after %v, want %s just past %v", name, refusal, took, c.refusal, c.least)
		}
	}
}

func TestAnInstanceThatWaitedInVainGivesUpSoonerForAWhile(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var seen overruns
		for i, step := range []struct {
			workspace    string
			after, waits time.Duration
		}{
			{"acme", 0, 3 * time.Second},
			{"acme", 0, time.Second / 2},
			{"acme", 1900 * time.Millisecond, time.Second / 2}, // the short wait has prolonged it
			{"globex", 0, 3 * time.Second},
			{"acme", 0, 3 * time.Second},
		} {
			time.Sleep(step.after)
			start := time.Now()
			err := seen.retry(t.Context(), step.workspace, func(context.Context, int) error { return errOutdated })
			if took := time.Since(start); !fault.HasCode(err, "store_busy") || took < step.waits || took > step.waits+time.Second/3 {
				t.Errorf("step %d: got %v after %v, want store_busy just past %v", i, err, took, step.waits)
			}
		}
	})
}
