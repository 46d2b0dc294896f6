package local

import (
	"time"

	"github.com/plangate/plangate/scripts/internal/localdb"
	censusops "github.com/plangate/plangate/shared/ops/census"
)

// censusEvery is how often the server checks whether a census is due.
const censusEvery = time.Minute

// runCensus takes the census of workspaces whenever it is due, until the server stops. In AWS, the expirer does this.
func (s *Server) runCensus(st *stream) {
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
