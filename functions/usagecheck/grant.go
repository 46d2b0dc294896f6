package usagecheck

import (
	"context"
	"time"

	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/httpapi"
	usageops "github.com/plangate/plangate/shared/ops/usage"
)

// GrantRequest gives an amount of a metered feature beside the allowance.
type GrantRequest struct {
	Workspace      httpapi.ID    `json:"workspace"`
	Feature        string        `json:"feature" minLength:"1" maxLength:"256"`
	Amount         int64         `json:"amount" minimum:"1" maximum:"9007199254740991"`
	ExpiresAt      *time.Time    `json:"expires_at,omitempty" nullable:"true" doc:"Never, unless given"`
	Note           string        `json:"note,omitempty" maxLength:"500"`
	User           *httpapi.User `json:"user,omitempty" doc:"Who gets it, of a feature that is counted for each user"`
	IdempotencyKey string        `json:"idempotency_key" minLength:"1" maxLength:"256" doc:"Makes retries safe for 24 hours"`
}

func (h handlers) grant(ctx context.Context, in *httpapi.In[GrantRequest]) (*reply, error) {
	r := &in.Body
	request := usageops.GrantRequest{Feature: r.Feature, Amount: r.Amount, Note: r.Note}
	if r.ExpiresAt != nil {
		request.ExpiresAt = r.ExpiresAt.UTC()
	}
	user, err := r.User.Checked()
	if err != nil {
		return nil, err
	}
	if user != nil {
		request.User = user.ID
	}
	return httpapi.Reply(h.Grant(ctx, string(r.Workspace), request, r.IdempotencyKey))
}

func (h handlers) grants(ctx context.Context, in *struct {
	Owner
	httpapi.Paging
}) (*httpapi.Out[httpapi.List[answer.Grant]], error) {
	return httpapi.Page(in.Paging, func(after string, n int) ([]answer.Grant, string, error) {
		return h.Grants(ctx, string(in.Workspace), in.User, after, n)
	})
}

func (h handlers) takeBack(ctx context.Context, in *struct {
	Owner
	ID string `path:"id" maxLength:"256"`
}) (*httpapi.None, error) {
	return &httpapi.None{}, h.TakeBack(ctx, string(in.Workspace), in.User, in.ID)
}
