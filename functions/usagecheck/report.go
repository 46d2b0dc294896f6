package usagecheck

import (
	"context"

	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/httpapi"
)

// Owner is whose counts a request is about.
type Owner struct {
	Workspace httpapi.ID `path:"workspace"`
	User      string     `query:"user" maxLength:"256" doc:"A user's ID, for the features that are counted for each user"`
}

func (h handlers) summary(ctx context.Context, in *Owner) (*httpapi.Out[answer.Summary], error) {
	return httpapi.Reply(h.Summary(ctx, string(in.Workspace), in.User))
}

func (h handlers) history(ctx context.Context, in *struct {
	Owner
	Feature string `query:"feature" required:"true" maxLength:"256"`
	httpapi.Paging
}) (*httpapi.Out[httpapi.List[answer.Period]], error) {
	return httpapi.Page(in.Paging, func(after string, n int) ([]answer.Period, string, error) {
		return h.History(ctx, string(in.Workspace), in.Feature, in.User, after, n)
	})
}
