package access

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/plangate/plangate/shared/catalog"
)

// Step is one step of a decision, in words.
type Step struct {
	Step    int    `json:"step"`
	Name    string `json:"name"`
	Outcome string `json:"outcome" enum:"pass,allow,deny"`
	Detail  string `json:"detail"`
}

var stepNames = [...]string{
	stepKnown: "known", stepReleased: "released", stepBypass: "admin_bypass", stepAlpha: "alpha",
	stepFlag: "flag", stepTrial: "trial_gate", stepEntitlement: "entitlement",
	stepPrerequisites: "prerequisites", stepToggle: "toggle", stepRole: "role",
}

// Explain lists the steps that the decision on a feature took, and what each
// saw. The outcomes come from the decision itself, so they cannot drift from it.
func (q *Inquiry) Explain(feature string) []Step {
	d, g := q.Decide(feature), q.Catalog.Gate(feature)
	var steps []Step
	for s := stepKnown; s <= d.step; s++ {
		steps = append(steps, Step{int(s), stepNames[s], "pass", q.saw(s, g, feature)})
	}
	last := &steps[len(steps)-1]
	if last.Outcome = "deny"; d.Allowed {
		last.Outcome = "allow"
	}
	return steps
}

func (q *Inquiry) saw(s step, g *catalog.Gate, key string) string {
	switch s {
	case stepKnown:
		return q.sawKnown(g, key)
	case stepReleased:
		return sawRelease(g)
	case stepBypass:
		if q.user == nil || q.user.PlatformRole == "" {
			return "no platform role"
		}
		return fmt.Sprintf("platform role %q", q.user.PlatformRole)
	case stepAlpha:
		if g.Feature == nil || !g.Feature.Alpha() {
			return "not in alpha"
		}
		return "in alpha; the user is " + either(g.AlphaUsers.Has(&q.who), "", "not ") + "one of alpha_users"
	case stepFlag:
		return q.sawFlag(g.Flag)
	case stepTrial:
		return q.sawTrial(g.Feature)
	case stepEntitlement:
		return q.sawEntitlement(g)
	case stepPrerequisites:
		var seen []string
		for _, required := range g.Requires {
			d := q.decide(required, nil)
			seen = append(seen, fmt.Sprintf("%s is %s (%s)", required.Key, either(d.Allowed, "allowed", "denied"), d.Reason))
		}
		return cmp.Or(strings.Join(seen, "; "), "none")
	case stepToggle:
		enabled, _ := q.toggle(g.Feature)
		_, set := q.Workspace.Toggles[g.Key]
		return either(enabled, "on", "off") + either(set, ", set by the workspace", " by default")
	default:
		return q.sawRole(g.Feature)
	}
}

func either(cond bool, yes, no string) string {
	if cond {
		return yes
	}
	return no
}

func (q *Inquiry) sawKnown(g *catalog.Gate, key string) string {
	switch {
	case g == nil:
		_, err := q.Catalog.FindFeature(key)
		return err.Error()
	case q.Workspace == nil:
		return "the workspace has not been created"
	}
	return fmt.Sprintf("%s %s of catalog version %d, workspace %s",
		either(g.Feature != nil, "feature", "standalone flag"), key, q.Catalog.Version, q.Workspace.ID)
}

func sawRelease(g *catalog.Gate) string {
	var seen []string
	if f := g.Feature; f != nil {
		seen = append(seen, "stage "+cmp.Or(f.Stage, "ga"))
		if !f.LaunchAt.IsZero() {
			seen = append(seen, "launch at "+f.LaunchAt.Format(time.RFC3339))
		}
	}
	if g.Flag != nil {
		seen = append(seen, "the flag is "+either(g.Flag.Enabled, "enabled", "disabled"))
	}
	return strings.Join(seen, "; ")
}

func (q *Inquiry) sawFlag(t *catalog.Targeting) string {
	if t == nil {
		return "no flag"
	}
	r := t.Reach(&q.who)
	switch {
	case r.Listed:
		return "listed on the flag"
	case !r.InAudience:
		return "the flag is targeted; not listed, and in none of its active segments"
	}
	audience := either(r.Segment == "", "the audience is everyone", "in segment "+r.Segment)
	switch {
	case t.Rollout == nil:
		return audience
	case r.Bucket == 0:
		return audience + "; the rollout is by user, and there is no user ID"
	}
	return fmt.Sprintf("%s; bucket %d against a rollout of %d", audience, r.Bucket, *t.Rollout)
}

func (q *Inquiry) sawTrial(f *catalog.Feature) string {
	switch {
	case !q.Standing.TrialOver:
		return "no expired trial"
	case !q.trialBlocks():
		return "the trial is over, and on_trial_end is lapse"
	}
	return "the trial is over, and on_trial_end is block" + either(f.AlwaysReachable, "; the feature is always reachable", "")
}

func (q *Inquiry) sawEntitlement(g *catalog.Gate) string {
	s := &q.Standing
	seen := []string{fmt.Sprintf("plan %s (status %s) %s it", cmp.Or(s.Plan(), "none"), s.Status, either(g.Grant(s.Rank).On, "has", "lacks"))}
	if problem := q.Catalog.LicenceProblem(q.who.Now); problem != "" {
		seen = append(seen, problem)
	}
	if cell, ok := q.Workspace.Override(g.Key, q.who.Now); ok {
		seen = append(seen, "override "+cell.String())
	}
	if g.Pack != nil {
		seen = append(seen, fmt.Sprintf("needs add-on %s, which is %s", g.Pack.Key, either(s.Units(g.Pack) > 0, "held", "not held")))
	}
	for _, b := range g.Boosts {
		seen = append(seen, fmt.Sprintf("%d × add-on %s at %d each", s.Units(b.Pack), b.Pack.Key, b.PerUnit))
	}
	d := q.entitlement(g)
	seen = append(seen, "result "+string(d.Reason))
	if d.Allowed && g.Limited() {
		seen = append(seen, "limit "+catalog.LimitCell(d.Limit).String())
	}
	return strings.Join(seen, "; ")
}

func (q *Inquiry) sawRole(f *catalog.Feature) string {
	_, roles := q.toggle(f)
	switch {
	case len(roles) == 0:
		return "open to every role"
	case q.user == nil:
		return "no user, so roles are not checked"
	}
	return fmt.Sprintf("role %q against %s", q.user.Role, strings.Join(roles, ", "))
}
