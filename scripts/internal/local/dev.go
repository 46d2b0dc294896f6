package local

import (
	"context"
	"math"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/plangate/plangate/functions/eventdispatcher"
	"github.com/plangate/plangate/functions/invoicer"
	"github.com/plangate/plangate/functions/trialexpirer"
	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/httpapi"
)

// Clock is the business clock. It keeps real time until it is set, and then
// stands still, so that an answer never depends on how long a test took.
type Clock struct{ stopped atomic.Pointer[time.Time] }

// Now returns the time.
func (c *Clock) Now() time.Time {
	if t := c.stopped.Load(); t != nil && !t.IsZero() {
		return *t
	}
	return time.Now()
}

// Set stops the clock at a time; the zero time lets it run.
func (c *Clock) Set(t time.Time) { c.stopped.Store(&t) }

// ClockRequest moves the business clock.
type ClockRequest struct {
	Now     time.Time `json:"now,omitzero"`
	Advance string    `json:"advance,omitempty" doc:"Such as 7d or 90m"`
}

// ClockState is the business time, and what the scheduled jobs did on reaching it.
type ClockState struct {
	Now        time.Time                   `json:"now"`
	Expirer    *trialexpirer.Report        `json:"expirer,omitempty"`
	Invoicer   *invoicer.Invoiced          `json:"invoicer,omitempty"`
	Dispatcher *eventdispatcher.Dispatched `json:"dispatcher,omitempty"`
}

func parseSpan(s string) (time.Duration, bool) {
	if days, ok := strings.CutSuffix(s, "d"); ok {
		n, err := strconv.ParseFloat(days, 64)
		return time.Duration(n * 24 * float64(time.Hour)), err == nil && math.Abs(n) <= 36500
	}
	d, err := time.ParseDuration(s)
	return d, err == nil
}

// registerDev adds the routes that no Lambda has.
func (s *Server) registerDev(api *httpapi.API, a *app.App) {
	expirer := trialexpirer.New(a)
	httpapi.Handle(api, httpapi.Route{Pattern: "GET /dev/clock", ID: "get-clock", Who: auth.AnyKey},
		func(context.Context, *httpapi.None) (*httpapi.Out[ClockState], error) {
			return httpapi.Reply(ClockState{Now: a.Now()}, nil)
		})
	httpapi.Handle(api, httpapi.Route{Pattern: "POST /dev/clock", ID: "set-clock", Who: auth.Admins, Time: httpapi.Slow},
		func(ctx context.Context, in *httpapi.In[ClockRequest]) (*httpapi.Out[ClockState], error) {
			to := in.Body.Now
			span, advances := parseSpan(in.Body.Advance)
			if sets := !to.IsZero(); sets == advances {
				return nil, fault.Field("now", "give either now, or advance such as 7d or 90m")
			}
			if advances {
				to = a.Now().Add(span)
			}
			if to.Year() < 1971 || to.Year() > 9000 {
				return nil, fault.Field("now", "must lie in the years 1971 to 9000")
			}
			s.Clock.Set(to)
			if s.Stripe != nil {
				if err := s.Stripe.Flush(); err != nil {
					a.Log.WarnContext(ctx, "an event of the stand-in for Stripe was refused", "error", err.Error())
				}
			}
			// With no deadline, so that it finishes. Its failures are in its report and the log.
			report, err := expirer.Run(context.WithoutCancel(ctx))
			if report.Failed > 0 {
				err = nil
			}
			state := ClockState{Now: a.Now(), Expirer: &report}
			state.Invoicer = new(s.Invoice(context.WithoutCancel(ctx)))
			state.Dispatcher = new(s.Dispatch(context.WithoutCancel(ctx)))
			return httpapi.Reply(state, err)
		})
}
