package usagecheck

import (
	"context"

	"github.com/plangate/plangate/shared/httpapi"
	usageops "github.com/plangate/plangate/shared/ops/usage"
)

// LogPart picks a part of a feature's usage log.
type LogPart struct {
	Workspace httpapi.ID `path:"workspace"`
	Feature   string     `query:"feature" required:"true" maxLength:"256"`
	User      string     `query:"user" maxLength:"256" doc:"A user's ID, for their use alone"`
	From      string     `query:"from" maxLength:"40" doc:"The first date, in the workspace's zone, or a time"`
	To        string     `query:"to" maxLength:"40" doc:"The last date, or a time that is not included"`
}

func (p *LogPart) query() usageops.LogQuery {
	return usageops.LogQuery{Workspace: string(p.Workspace), Feature: p.Feature, User: p.User, From: p.From, To: p.To}
}

func (h handlers) records(ctx context.Context, in *struct {
	LogPart
	httpapi.Paging
}) (*httpapi.Out[httpapi.List[*usageops.Record]], error) {
	return httpapi.Page(in.Paging, func(after string, n int) ([]*usageops.Record, string, error) {
		return h.Records(ctx, in.query(), after, n)
	})
}

func (h handlers) breakdown(ctx context.Context, in *struct {
	LogPart
	By string `query:"by" default:"day" maxLength:"256" doc:"day, user, feature or property:NAME"`
}) (*httpapi.Out[usageops.Breakdown], error) {
	return httpapi.Reply(h.Breakdown(ctx, in.query(), in.By))
}
