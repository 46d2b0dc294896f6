package workspaces

import (
	"context"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	usageops "github.com/plangate/plangate/shared/ops/usage"
	"github.com/plangate/plangate/shared/usage"
	"github.com/plangate/plangate/shared/workspace"
)

// opened is a workspace with some of its counts.
type opened struct {
	access.Evaluation
	lines []usage.Line
}

// openAll opens some features' counts for each workspace of a page.
func (o *Ops) openAll(ctx context.Context, c *catalog.Catalog, page []*workspace.Workspace, features func(*access.Evaluation) []string) (
	[]opened, error,
) {
	all, now := make([]opened, len(page)), o.Now()
	wanted := make([]usageops.Wanted, len(page))
	for i, w := range page {
		all[i].Evaluation = access.For(c, w, nil, now)
		wanted[i] = usageops.Wanted{Evaluation: &all[i].Evaluation, Features: features(&all[i].Evaluation)}
	}
	lines, err := usageops.New(o.App).LinesOf(ctx, wanted)
	if err != nil {
		return nil, err
	}
	for i := range all {
		all[i].lines = lines[i]
	}
	return all, nil
}
