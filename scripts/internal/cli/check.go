package cli

import (
	"net/http"

	"github.com/plangate/plangate/functions/featurecheck"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/target"
)

type checkCmd struct {
	Workspace string   `arg:""`
	Features  []string `arg:"" name:"feature" help:"One or more; all are needed."`

	Explain      bool              `help:"List each step of the decision."`
	User         string            `help:"The user's ID."`
	Email        string            `help:"The user's e-mail address."`
	Role         string            `help:"The user's role in the workspace."`
	PlatformRole string            `help:"The user's role at the vendor."`
	Attribute    map[string]string `placeholder:"NAME=VALUE" mapsep:"none" help:"An attribute of the user."`
	Target
}

func (c *checkCmd) Run(s *session) error {
	r := featurecheck.CheckRequest{Asker: featurecheck.Asker{Workspace: httpapi.ID(c.Workspace)}, Features: c.Features, Explain: c.Explain}
	if c.User+c.Email+c.Role+c.PlatformRole != "" || len(c.Attribute) > 0 {
		r.User = &httpapi.User{ID: httpapi.UserID(c.User), Email: c.Email,
			Role: c.Role, PlatformRole: c.PlatformRole, Attributes: target.Attributes{}}
		for name, value := range c.Attribute {
			r.User.Attributes[name] = target.Typed(value)
		}
	}
	out, err := call[featurecheck.Check](s, &c.Target, http.MethodPost, "/v1/check", r)
	if err != nil {
		return err
	}
	show := s.show
	if !out.Allowed {
		show = s.refuse
	}
	return show(out, func() {
		for _, result := range out.Results {
			s.printf("%s: %s (%s) on plan %s", result.Feature, map[bool]string{true: "allowed", false: "denied"}[result.Allowed],
				result.Reason, orNone(out.Plan))
			if result.Limit != nil && result.Allowed {
				s.printf(", limit %s", result.Show(*result.Limit))
			}
			if result.Value != nil {
				s.printf(", value %s", result.Value)
			}
			if out.PlanVersion != nil {
				s.printf(", plan version %s", *out.PlanVersion)
			}
			if result.Variant != "" {
				s.printf(", variant %s", result.Variant)
			}
			s.printf("\n")
			for _, step := range result.Steps {
				s.printf("  %2d %-14s %-5s  %s\n", step.Step, step.Name, step.Outcome, step.Detail)
			}
		}
		s.printUpgrade(out.Upgrade)
	})
}
