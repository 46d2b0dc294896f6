package local

import (
	"time"

	"github.com/plangate/plangate/scripts/internal/localdb"
	censusops "github.com/plangate/plangate/shared/ops/census"
)

// censusEvery is how often the server sees whether a census is due.
const censusEvery = time.Minute

// keepCensus does that part of the expirer's work until the server stops.
func (s *Server) keepCensus(st *stream) {
	ctx := localdb.WithCaller(st.ctx, "trialexpirer")
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(censusEvery):
		}
		err := censusops.New(s.App).TakeCensus(ctx, func() bool { return ctx.Err() == nil })
		if err != nil && ctx.Err() == nil {
			st.log.WarnContext(ctx, "the census failed", "error", err.Error())
		}
	}
}
