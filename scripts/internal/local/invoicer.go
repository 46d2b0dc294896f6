package local

import (
	"context"
	"sync"
	"time"

	"github.com/plangate/plangate/functions/invoicer"
	"github.com/plangate/plangate/scripts/internal/localdb"
)

// invoiceEvery is how often the invoicer runs, as in AWS.
const invoiceEvery = time.Minute

// invoicing stands in for the invoicer's schedule.
type invoicing struct {
	job *invoicer.Invoicer
	// mu makes runs take turns, so that all that was due is done when one returns.
	mu sync.Mutex
}

func (s *Server) newInvoicing() *invoicing {
	pace := invoicer.StripePace()
	if s.Stripe != nil {
		pace = func(context.Context) error { return nil }
	}
	return &invoicing{job: invoicer.New(s.App, pace)}
}

// Invoice runs the invoicer until nothing is due. Its failures are in its report and the log.
func (s *Server) Invoice(ctx context.Context) invoicer.Invoiced {
	s.invoicing.mu.Lock()
	defer s.invoicing.mu.Unlock()
	report, err := s.invoicing.job.Run(localdb.WithCaller(ctx, "invoicer"))
	if err != nil && report.Failed == 0 && ctx.Err() == nil {
		s.App.Log.WarnContext(ctx, "the invoicer failed", "error", err.Error())
	}
	return report
}

// startInvoicer runs the invoicer on its schedule until the server stops. A top-up does not wait for that.
func (s *Server) startInvoicer(st *stream) {
	wake := make(chan struct{}, 1)
	s.App.Store.OnTopUpDue(func() {
		select {
		case wake <- struct{}{}:
		default:
		}
	})
	st.running.Go(func() {
		for {
			select {
			case <-st.ctx.Done():
				return
			case <-wake:
			case <-time.After(invoiceEvery):
			}
			s.Invoice(st.ctx)
		}
	})
}
