package featurecheck

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/target"
)

// EvaluationRequest is whom to evaluate for.
type EvaluationRequest struct {
	Context target.Attributes `json:"context" doc:"targetingKey and workspace; email, role and platform_role; anything else is an attribute. With a feature token, all of it is ignored"`
}

// subject is the user and workspace that an OFREP request is about. The workspace may be empty.
type subject struct {
	workspace string
	user      *access.User
}

// subjectOf reads the subject from the feature token. It trusts the request's context only from a caller with an API
// key, because a browser can send any context that it likes.
func (h handlers) subjectOf(ctx context.Context, key string, body []byte) (subject, error) {
	if httpapi.Role(ctx) != "" {
		return readContext(key, body)
	}
	claims, user, err := h.holder(ctx)
	if err != nil {
		return subject{}, err
	}
	return subject{claims.Workspace, user}, nil
}

// readContext reads an evaluation context: targetingKey is the user, four
// fields have the meaning that they have in a check, and the rest are attributes.
func readContext(key string, body []byte) (subject, error) {
	fail := func(code, format string, args ...any) (subject, error) {
		return subject{}, &EvaluationFailure{Key: key, Code: code, Details: fmt.Sprintf(format, args...)}
	}
	var request EvaluationRequest
	if !json.Valid(body) {
		return fail("PARSE_ERROR", "the body is not valid JSON")
	}
	if json.Unmarshal(body, &request) != nil {
		return fail("INVALID_CONTEXT", `the body must be {"context": {…}}`)
	}
	user := &access.User{Attributes: request.Context}
	var workspace string
	for _, field := range []struct {
		name string
		into *string
	}{
		{"targetingKey", &user.ID},
		{"workspace", &workspace},
		{"email", &user.Email},
		{"role", &user.Role},
		{"platform_role", &user.PlatformRole},
	} {
		text, isText := request.Context[field.name].AsText()
		if !isText || len(text) > catalog.MaxUserIDBytes {
			return fail("INVALID_CONTEXT", "%s must be a string of at most %d bytes", field.name, catalog.MaxUserIDBytes)
		}
		*field.into = text
		delete(request.Context, field.name)
	}
	// A backend that sends {attributes: {…}} to /v1/check can send the same here.
	user.Attributes.Unnest("attributes")

	err := user.Attributes.Check("context")
	switch {
	case user.ID == "":
		return fail("TARGETING_KEY_MISSING", "the context needs a targetingKey: the user's ID")
	case !catalog.ValidUserID(user.ID):
		return fail("INVALID_CONTEXT", "targetingKey must be %s", catalog.UserIDRule)
	case workspace != "" && !catalog.ValidID(workspace):
		return fail("INVALID_CONTEXT", "workspace must be %s", catalog.IDRule)
	case err != nil:
		return fail("INVALID_CONTEXT", "%v", err)
	}
	return subject{workspace, user}, nil
}

func (h handlers) evaluateSubject(ctx context.Context, who subject) (*access.Evaluation, error) {
	if who.workspace != "" {
		return h.Evaluate(ctx, who.workspace, who.user)
	}
	c, err := h.Store.Catalog(ctx)
	if err != nil {
		return nil, err
	}
	return new(access.ForUser(c, who.user, h.Now())), nil
}
