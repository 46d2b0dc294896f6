package store

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	awshttp "github.com/aws/aws-sdk-go-v2/aws/transport/http"
	"github.com/aws/aws-sdk-go-v2/service/dynamodb/types"
	"github.com/aws/smithy-go"

	"github.com/plangate/plangate/shared/fault"
)

const (
	// callTimeout cuts off one call, leaving the request time to try again.
	callTimeout = 3 * time.Second
	// maxCalls bounds the tries of one call that DynamoDB fails or drops.
	// A lost race is tried again until the deadline: it means that another writer got through.
	maxCalls = 8
	// throttleTime is how long a throttled call is tried again. DynamoDB hands out capacity by the second.
	throttleTime = 3 * time.Second
	// inProgressTime is how long DynamoDB can take to finish a transaction whose first send was cut off.
	inProgressTime = 5 * time.Second
	// longestChange is the deadline of a change whose caller sets none.
	longestChange = 25 * time.Second
)

// failure is what an error says about the call that got it.
type failure int

const (
	broken    failure = iota // it was refused, and would be again
	outdated                 // its condition did not hold
	contended                // another transaction held one of its items
	throttled
	uncertain  // it may or may not have been carried out
	inProgress // an earlier send of the same transaction has not ended
)

// refusals holds the codes of errors, and of the reasons of a cancelled transaction, that may pass.
var refusals = map[string]failure{
	"ConditionalCheckFailedException": outdated, "ConditionalCheckFailed": outdated,
	"TransactionConflictException": contended, "TransactionConflict": contended,
	"ProvisionedThroughputExceededException": throttled, "ProvisionedThroughputExceeded": throttled,
	"ThrottlingException": throttled, "ThrottlingError": throttled, "RequestLimitExceeded": throttled,
	"TransactionInProgressException": inProgress,
}

var (
	errUnprocessed = errors.New("DynamoDB left keys unprocessed")
	// errOutdated makes a change start over from its reads.
	errOutdated = errors.New("a concurrent write came first")
)

func classify(err error) failure {
	if cancelled, ok := errors.AsType[*types.TransactionCanceledException](err); ok {
		f := broken
		if len(cancelled.CancellationReasons) == 0 {
			f = contended
		}
		for _, reason := range cancelled.CancellationReasons {
			one := refusals[aws.ToString(reason.Code)]
			if one == outdated {
				return outdated
			}
			f = max(f, one)
		}
		return f
	}
	var code string
	if api, ok := errors.AsType[smithy.APIError](err); ok {
		code = api.ErrorCode()
	}
	response, answered := errors.AsType[*awshttp.ResponseError](err)
	switch {
	case refusals[code] != broken:
		return refusals[code]
	case errors.Is(err, errUnprocessed):
		return throttled
	case answered && response.HTTPStatusCode()/100 == 4:
		return broken
	}
	return uncertain
}

func unavailable(cause error) error {
	return fault.New(fault.Unavailable, "store_unavailable", "the store did not answer; try again").Because(cause)
}

func tooBusy() error {
	return fault.New(fault.Unavailable, "store_busy", "too many writes are competing for the same item; try again")
}

// withDeadline bounds the retries of a caller that has no deadline of its own.
func withDeadline(ctx context.Context) (context.Context, context.CancelFunc) {
	if _, has := ctx.Deadline(); has {
		return ctx, func() {}
	}
	return context.WithTimeout(ctx, longestChange)
}

// pause waits a random time that grows with the attempt. It reports false at
// once if the request's deadline leaves no room for another try.
func pause(ctx context.Context, attempt int) bool {
	wait := rand.N(4 * time.Millisecond << min(attempt, 6))
	if deadline, ok := ctx.Deadline(); ok && time.Until(deadline) < wait+50*time.Millisecond {
		return false
	}
	select {
	case <-ctx.Done():
		return false
	case <-time.After(wait):
		return true
	}
}

// resend says when a call may be sent again.
type resend int

const (
	resendIfUnsure resend = iota // a read, or a write whose condition stops a second landing
	neverTwice                   // only if it is known not to have landed
	// unlessContended is resendIfUnsure for a write whose condition any other writer breaks.
	// Sent again, it would only lock its items to fail.
	unlessContended
)

// tries is how one call has failed so far.
type tries struct {
	errors int
	// The first throttle sets throttleEnds, and the first sign of a transaction in progress sets inProgressEnds.
	throttleEnds, inProgressEnds time.Time
}

// spent notes a failure, and reports whether the call should give up.
func (t *tries) spent(ctx context.Context, f failure) bool {
	now := time.Now()
	var spent bool
	switch f {
	case contended:
		spent = outOfPatience(ctx)
	case throttled:
		t.throttleEnds = cmp.Or(t.throttleEnds, now.Add(throttleTime))
		spent = outOfPatience(ctx) || !now.Before(t.throttleEnds)
	case inProgress:
		t.inProgressEnds = cmp.Or(t.inProgressEnds, now.Add(inProgressTime))
		spent = true
	default:
		t.errors++
		spent = t.errors >= maxCalls
	}
	// Only another send can learn how a transaction in progress has ended.
	return spent && !now.Before(t.inProgressEnds)
}

// call sends one request, and again while that is safe and may help. A failed
// condition is errOutdated. unsure reports that some try may have landed.
func call(ctx context.Context, policy resend, send func(context.Context) error) (unsure bool, err error) {
	ctx, cancel := withDeadline(ctx)
	defer cancel()
	var failed tries
	for attempt := 0; ; attempt++ {
		limited, cancel := context.WithTimeout(ctx, callTimeout)
		err = send(limited)
		cancel()
		if err == nil {
			return unsure, nil
		}

		f := classify(err)
		unsure = unsure || f == uncertain || f == inProgress
		switch {
		case f == outdated, f == contended && policy == unlessContended:
			return unsure, errOutdated
		case f == broken, unsure && policy == neverTwice:
			return unsure, unavailable(err)
		case !failed.spent(ctx, f) && pause(ctx, attempt):
			continue
		case f == contended:
			return unsure, tooBusy()
		}
		return unsure, unavailable(err)
	}
}

// retryOnConflict runs a read-then-write again for as long as it loses races.
func retryOnConflict(ctx context.Context, round func(n int) error) error {
	ctx, cancel := withDeadline(ctx)
	defer cancel()
	for n := 0; ; n++ {
		err := round(n)
		if !errors.Is(err, errOutdated) {
			return err
		}
		if outOfPatience(ctx) || !pause(ctx, n) {
			return tooBusy()
		}
	}
}
