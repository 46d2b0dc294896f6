package featurecheck

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/httpapi"
)

func (h handlers) registerOFREP(api *httpapi.API) {
	failure := httpapi.JSON[EvaluationFailure](api, "An OFREP error")
	httpapi.Handle(api, httpapi.Route{
		Pattern: "POST /ofrep/v1/evaluate/flags/{key}", ID: "ofrep-evaluate", Who: auth.AnyKeyOrToken,
		Summary:   "Evaluate one flag for OpenFeature",
		Responses: map[string]*huma.Response{"400": failure, "404": failure},
		Raw:       httpapi.Raw[EvaluationRequest](api),
	}, h.evaluate)
	httpapi.Handle(api, httpapi.Route{
		Pattern: "POST /ofrep/v1/evaluate/flags", ID: "ofrep-evaluate-all", Who: auth.AnyKeyOrToken,
		Summary:   "Evaluate every flag for OpenFeature",
		Responses: map[string]*huma.Response{"400": failure, "304": {Description: "The answer has not changed"}},
		Raw:       httpapi.Raw[EvaluationRequest](api),
	}, h.evaluateAll)
}

// Evaluation is a decision as OFREP writes it.
type Evaluation struct {
	Key      string          `json:"key"`
	Value    json.RawMessage `json:"value"`
	Reason   string          `json:"reason" enum:"STATIC,TARGETING_MATCH,SPLIT"`
	Variant  string          `json:"variant"`
	Metadata map[string]any  `json:"metadata" doc:"allowed, reason, plan, plan_version and limit, as a check gives them"`
}

// EvaluationFailure is an error as OFREP writes it.
type EvaluationFailure struct {
	Key     string `json:"key,omitempty"`
	Code    string `json:"errorCode"`
	Details string `json:"errorDetails"`
}

func (f *EvaluationFailure) Error() string { return f.Details }

// GetStatus implements huma.StatusError.
func (f *EvaluationFailure) GetStatus() int {
	if f.Code == "FLAG_NOT_FOUND" {
		return http.StatusNotFound
	}
	return http.StatusBadRequest
}

// evaluation never says DISABLED and never leaves out the value: either would
// make a client fall back on its own default, which may be true.
func evaluation(ev *access.Evaluation, f *catalog.Feature) Evaluation {
	d := answer.Verdict(ev, f.Key)
	e := Evaluation{
		Key: f.Key, Value: json.RawMessage("false"), Reason: "TARGETING_MATCH", Variant: "off",
		Metadata: map[string]any{"allowed": d.Allowed, "reason": d.Reason},
	}
	if d.Allowed {
		e.Value = json.RawMessage("true")
		e.Variant = "on"
	}
	// A flag or a config feature that holds a string, number, list or object answers with that type.
	typed := len(d.Value) > 0 && !slices.Contains([]string{"true", "false", "null"}, string(d.Value))
	switch {
	case d.Variant != "":
		e.Reason = "SPLIT"
		e.Variant = d.Variant
		if len(d.Value) > 0 && string(d.Value) != "null" {
			e.Value = d.Value
		}
	case typed && (f.Spec == nil || f.Spec.Config()):
		e.Value = d.Value
	}
	if d.Reason == access.FlagOff || d.Reason == access.NotReleased {
		e.Reason = "STATIC"
	}
	if plan := ev.Plan(); plan != "" {
		e.Metadata["plan"] = plan
	}
	if version := answer.PlanVersion(ev); version != nil {
		e.Metadata["plan_version"] = *version
	}
	if d.Limit != nil {
		e.Metadata["limit"] = *d.Limit
	}
	return e
}

// limitSuffix is added to a counted feature's key to ask for its limit. No key of a catalog has a tilde.
const limitSuffix = "~limit"

// limitOf turns a counted feature's evaluation into that of its limit: -1 for none, and 0 in a denial.
func limitOf(feature Evaluation) Evaluation {
	limit, limited := feature.Metadata["limit"].(int64)
	e := Evaluation{Key: feature.Key + limitSuffix, Reason: feature.Reason, Variant: "limited", Metadata: feature.Metadata}
	switch {
	case feature.Metadata["allowed"] == false:
		e.Variant = "off"
	case !limited:
		e.Variant = "unlimited"
		limit = -1
	}
	if e.Reason == "SPLIT" { // every arm has the same limit
		e.Reason = "TARGETING_MATCH"
	}
	e.Value = strconv.AppendInt(nil, limit, 10)
	return e
}

func (h handlers) evaluate(ctx context.Context, in *struct {
	Key     string `path:"key"`
	RawBody []byte `contentType:"application/json"`
}) (*httpapi.Out[Evaluation], error) {
	who, err := h.subjectOf(ctx, in.Key, in.RawBody)
	if err != nil {
		return nil, err
	}
	ev, err := h.evaluateSubject(ctx, who)
	if err != nil {
		return nil, err
	}
	key, wantsLimit := strings.CutSuffix(in.Key, limitSuffix)
	f := ev.Catalog.Feature(key)
	switch {
	case f == nil:
		return nil, &EvaluationFailure{
			Key: in.Key, Code: "FLAG_NOT_FOUND", Details: "the catalog has no such feature or flag",
		}
	case wantsLimit && !f.Limited():
		return nil, &EvaluationFailure{
			Key: in.Key, Code: "FLAG_NOT_FOUND", Details: "only a counted feature has a limit",
		}
	case f.Spec != nil && who.workspace == "":
		return nil, &EvaluationFailure{
			Key: in.Key, Code: "INVALID_CONTEXT", Details: "the context needs a workspace: only a standalone flag can do without",
		}
	case wantsLimit:
		return httpapi.Reply(limitOf(evaluation(ev, f)), nil)
	}
	return httpapi.Reply(evaluation(ev, f), nil)
}

// Evaluations is every flag's evaluation.
type Evaluations struct {
	Flags []Evaluation `json:"flags" doc:"Each feature and flag, and then KEY~limit for each counted feature"`
}

type bulkAnswer struct {
	Status int
	ETag   string `header:"ETag"`
	Body   Evaluations
}

func (h handlers) evaluateAll(ctx context.Context, in *struct {
	IfNoneMatch string `header:"If-None-Match"`
	RawBody     []byte `contentType:"application/json"`
}) (*bulkAnswer, error) {
	who, err := h.subjectOf(ctx, "", in.RawBody)
	if err != nil {
		return nil, err
	}
	ev, err := h.evaluateSubject(ctx, who)
	if err != nil {
		return nil, err
	}
	out := &bulkAnswer{Status: http.StatusOK, Body: Evaluations{make([]Evaluation, len(ev.Catalog.Features))}}
	for i, f := range ev.Catalog.Features {
		out.Body.Flags[i] = evaluation(ev, f)
		if f.Limited() {
			out.Body.Flags = append(out.Body.Flags, limitOf(out.Body.Flags[i]))
		}
	}
	// The ETag is a hash of the answer and not of the catalog, because a new plan or an ended trial changes the answer too.
	digest := sha256.New()
	if err := json.NewEncoder(digest).Encode(out.Body); err != nil {
		return nil, err
	}
	out.ETag = fmt.Sprintf(`"%x"`, digest.Sum(nil)[:16])
	if strings.Contains(in.IfNoneMatch, out.ETag) {
		out.Status = http.StatusNotModified
	}
	return out, nil
}
