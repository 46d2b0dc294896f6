package featurecheck

import (
	"context"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/httpapi"
	usageops "github.com/plangate/plangate/shared/ops/usage"
	"github.com/plangate/plangate/shared/upgrade"
	"github.com/plangate/plangate/shared/usage"
)

// MyUsage is every count of a token's workspace.
type MyUsage struct {
	Features map[string]MyLevel `json:"features"`
}

// MyLevel is a count, with whether one more fits and the way to make room.
type MyLevel struct {
	answer.Level
	Allowed   bool             `json:"allowed" doc:"Whether the holder could use one more now, as /v1/usage/check would say"`
	Reason    access.Reason    `json:"reason"`
	LimitedBy string           `json:"limited_by,omitempty" doc:"The feature whose limit was reached, or which is drawn on and denied"`
	Draws     map[string]int64 `json:"draws,omitempty" doc:"What one use takes from each pool, by the pool's key"`
	Upgrade   *upgrade.Upgrade `json:"upgrade,omitempty" doc:"Where its limit or a pool is used up: what would make room for one more"`
}

func (h handlers) myUsage(ctx context.Context, _ *httpapi.None) (*httpapi.Out[MyUsage], error) {
	claims, user, err := h.holder(ctx)
	if err != nil {
		return nil, err
	}
	opened, err := h.EvaluateWorkspace(ctx, claims.Workspace)
	if err != nil {
		return nil, err
	}
	report, err := usageops.New(h.App).Report(ctx, opened, user.ID)
	if err != nil {
		return nil, err
	}
	ev := access.For(opened.Catalog, opened.Workspace, user, opened.Now())
	out := MyUsage{Features: map[string]MyLevel{}}
	for key, level := range report.Levels() {
		fit := fitOneMore(&ev, report, key)
		out.Features[key] = MyLevel{
			Level: level, Draws: ev.Catalog.Feature(key).Spec.Draws,
			Allowed: fit.Allowed, Reason: fit.Reason, LimitedBy: fit.LimitedBy, Upgrade: fit.Upgrade,
		}
	}
	return httpapi.Reply(out, nil)
}

// fitOneMore reports whether one more use would be allowed. A denied feature gets no upgrade here, because no limit is
// in its way and /v1/me already has that offer.
func fitOneMore(ev *access.Evaluation, report *usageops.Report, key string) usage.Outcome {
	d := ev.Decide(key)
	if !d.Allowed {
		return usage.Outcome{Reason: d.Reason}
	}
	result, checked, err := report.OneMore(ev, key)
	switch {
	case err != nil: // the count is at the largest that there is
		return usage.Outcome{Reason: access.LimitReached, LimitedBy: key}
	case !checked:
		return usage.Outcome{Allowed: true, Reason: d.Reason}
	}
	return result.Outcome
}
