package store

import (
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
	// maxCalls bounds the tries of one call that DynamoDB refuses or drops.
	maxCalls = 8
	// maxRounds bounds how often a change starts over after losing a race.
	maxRounds = 40
)

// failure is what an error says about the call that got it.
type failure int

const (
	broken    failure = iota // it was refused, and would be again
	outdated                 // its condition did not hold
	busy                     // it was refused for now: throttled, or in conflict
	uncertain                // it may or may not have been carried out
)

var busyCodes = map[string]bool{
	"ProvisionedThroughputExceededException": true, "ThrottlingException": true, "RequestLimitExceeded": true,
	"TransactionConflictException": true,
	// The reasons of a cancelled transaction.
	"ProvisionedThroughputExceeded": true, "ThrottlingError": true, "TransactionConflict": true,
}

var (
	errUnprocessed = errors.New("DynamoDB left keys unprocessed")
	// errOutdated tells a change to start over from its reads.
	errOutdated = errors.New("a concurrent write came first")
)

func classify(err error) failure {
	if cancelled, ok := errors.AsType[*types.TransactionCanceledException](err); ok {
		f := broken
		if len(cancelled.CancellationReasons) == 0 {
			f = busy
		}
		for _, reason := range cancelled.CancellationReasons {
			switch code := aws.ToString(reason.Code); {
			case code == "ConditionalCheckFailed":
				return outdated
			case busyCodes[code]:
				f = busy
			}
		}
		return f
	}
	var code string
	if api, ok := errors.AsType[smithy.APIError](err); ok {
		code = api.ErrorCode()
	}
	response, answered := errors.AsType[*awshttp.ResponseError](err)
	switch {
	case code == "ConditionalCheckFailedException":
		return outdated
	case busyCodes[code], errors.Is(err, errUnprocessed):
		return busy
	case answered && response.HTTPStatusCode()/100 == 4 && code != "TransactionInProgressException":
		return broken
	}
	return uncertain
}

func unavailable(cause error) error {
	return fault.New(fault.Unavailable, "store_unavailable", "the store did not answer; try again").Because(cause)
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

// resend says what to do with a call whose outcome is not known.
type resend bool

const (
	resendIfUnsure resend = true // a read, or a write whose condition stops a second landing
	neverTwice     resend = false
)

// call sends one request, and again while that is safe and may help. A failed
// condition is errOutdated. unsure reports that some try may have landed.
func call(ctx context.Context, policy resend, send func(context.Context) error) (unsure bool, err error) {
	for attempt := 0; ; attempt++ {
		limited, cancel := context.WithTimeout(ctx, callTimeout)
		err = send(limited)
		cancel()
		if err == nil {
			return unsure, nil
		}
		f := classify(err)
		unsure = unsure || f == uncertain
		switch {
		case f == outdated:
			return unsure, errOutdated
		case f == broken, f == uncertain && policy == neverTwice, attempt+1 == maxCalls, !pause(ctx, attempt):
			return unsure, unavailable(err)
		}
	}
}

// untilSettled runs a read-then-write again for as long as it loses races.
func untilSettled(ctx context.Context, round func(n int) error) error {
	for n := 0; ; n++ {
		err := round(n)
		if !errors.Is(err, errOutdated) {
			return err
		}
		if n+1 == maxRounds || !pause(ctx, n) {
			return fault.New(fault.Unavailable, "store_busy", "too many writes are competing for the same item; try again")
		}
	}
}
