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

func TestAThrottledCallIsTriedEightTimes(t *testing.T) {
	tries, _, refusal := tryUntilRefused(t, "ThrottlingException", oneCall)
	if refusal != "store_unavailable" || tries != 8 {
		t.Errorf("got %s after %d tries, want store_unavailable after 8", refusal, tries)
	}
}

func TestLostRacesLeaveAThrottledCallAllOfItsTries(t *testing.T) {
	const races = 7
	tries, _, _ := tryUntilRefused(t, "ThrottlingException", func(ctx context.Context, send func(context.Context) error) error {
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
		t.Errorf("after %d lost races a throttled call got %d tries, want 8", races, tries)
	}
}
