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
func (ev *Evaluation) Explain(feature string) []Step {
	d, f := ev.Decide(feature), ev.Catalog.Feature(feature)
	var steps []Step
	for s := stepKnown; s <= d.step; s++ {
		steps = append(steps, Step{Step: int(s), Name: stepNames[s], Outcome: "pass", Detail: ev.saw(s, f, feature)})
	}
	last := &steps[len(steps)-1]
	last.Outcome = "deny"
	if d.Allowed {
		last.Outcome = "allow"
	}
	return steps
}

func (ev *Evaluation) saw(s step, f *catalog.Feature, key string) string {
	switch s {
	case stepKnown:
		return ev.sawKnown(f, key)
	case stepReleased:
		return sawRelease(f)
	case stepBypass:
		if ev.user == nil || ev.user.PlatformRole == "" {
			return "no platform role"
		}
		return fmt.Sprintf("platform role %q", ev.user.PlatformRole)
	case stepAlpha:
		if f.Spec == nil || !f.Spec.Alpha() {
			return "not in alpha"
		}
		return "in alpha; the user is " + either(f.AlphaUsers.Has(&ev.who), "", "not ") + "one of alpha_users"
	case stepFlag:
		return ev.sawFlag(f.Flag)
	case stepTrial:
		return ev.sawTrial(f.Spec)
	case stepEntitlement:
		return ev.sawEntitlement(f)
	case stepPrerequisites:
		var seen []string
		for _, required := range f.Requires {
			d := ev.decide(required, nil)
			seen = append(seen, fmt.Sprintf("%s is %s (%s)", required.Key, either(d.Allowed, "allowed", "denied"), d.Reason))
		}
		return cmp.Or(strings.Join(seen, "; "), "none")
	case stepToggle:
		enabled, _ := ev.toggle(f.Spec)
		_, set := ev.Workspace.Toggles[f.Key]
		return either(enabled, "on", "off") + either(set, ", set by the workspace", " by default")
	default:
		return ev.sawRole(f.Spec)
	}
}

func either(cond bool, yes, no string) string {
	if cond {
		return yes
	}
	return no
}

func (ev *Evaluation) sawKnown(f *catalog.Feature, key string) string {
	switch {
	case f == nil:
		_, err := ev.Catalog.FindFeature(key)
		return err.Error()
	case ev.Workspace == nil:
		return "the workspace has not been created"
	}
	return fmt.Sprintf("%s %s of catalog version %d, workspace %s",
		either(f.Spec != nil, "feature", "standalone flag"), key, ev.Catalog.Version, ev.Workspace.ID)
}

func sawRelease(f *catalog.Feature) string {
	var seen []string
	if spec := f.Spec; spec != nil {
		seen = append(seen, "stage "+cmp.Or(spec.Stage, "ga"))
		if !spec.LaunchAt.IsZero() {
			seen = append(seen, "launch at "+spec.LaunchAt.Format(time.RFC3339))
		}
	}
	if f.Flag != nil {
		seen = append(seen, "the flag is "+either(f.Flag.Enabled, "enabled", "disabled"))
	}
	return strings.Join(seen, "; ")
}

func (ev *Evaluation) sawFlag(t *catalog.Targeting) string {
	if t == nil {
		return "no flag"
	}
	r := t.Reach(&ev.who)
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

func (ev *Evaluation) sawTrial(spec *catalog.FeatureSpec) string {
	switch {
	case !ev.Standing.TrialOver:
		return "no expired trial"
	case !ev.TrialBlocks():
		return "the trial is over, and on_trial_end is lapse"
	}
	return "the trial is over, and on_trial_end is block" + either(spec.AlwaysReachable, "; the feature is always reachable", "")
}

func (ev *Evaluation) sawEntitlement(f *catalog.Feature) string {
	s := &ev.Standing
	given, measure := s.Cell(f), f.Spec.Measure()
	seen := []string{fmt.Sprintf("plan %s (status %s) %s it", cmp.Or(s.Plan(), "none"), s.Status, either(given.On, "has", "lacks"))}
	if version := ev.sawVersion(); version != "" {
		seen = append(seen, version)
	}
	if given.On && given.PerSeat > 0 {
		seen = append(seen, fmt.Sprintf("%d × seat at %s each", s.Seats(), measure.Show(given.PerSeat)))
	}
	seen = append(seen, ev.sawReplacements(f)...)
	if problem := ev.Catalog.LicenceProblem(ev.who.Now); problem != "" {
		seen = append(seen, problem)
	}
	if cell, ok := ev.Workspace.Override(f.Key, ev.who.Now); ok {
		seen = append(seen, "override "+measure.ShowCell(cell))
	}
	if f.Addon != nil && !given.ByContract {
		seen = append(seen, fmt.Sprintf("needs add-on %s, which is %s", f.Addon.Key, either(s.Units(f.Addon) > 0, "held", "not held")))
	}
	for _, g := range f.AddonCells {
		held := either(s.Units(g.Addon) > 0, "held", "not held")
		seen = append(seen, fmt.Sprintf("add-on %s grants %s, and is %s", g.Addon.Key, measure.ShowCell(g.Cell), held))
	}
	for _, b := range f.Boosts {
		seen = append(seen, fmt.Sprintf("%d × add-on %s at %s each", s.Units(b.Addon), b.Addon.Key, measure.Show(b.PerUnit)))
	}
	d := ev.entitlement(f)
	seen = append(seen, "result "+string(d.Reason))
	if d.Allowed && f.Limited() {
		seen = append(seen, "limit "+measure.Show(d.Limit))
	}
	if value := ev.Value(f); d.Allowed && value != "" {
		seen = append(seen, "value "+value)
	}
	return strings.Join(seen, "; ")
}

// sawReplacements describes what a trial and contracts put in place of the plan's cell.
func (ev *Evaluation) sawReplacements(f *catalog.Feature) (seen []string) {
	s, measure := &ev.Standing, f.Spec.Measure()
	if s.OnTrialTerms() {
		p := &ev.Catalog.Plans[s.Rank]
		if cell, named := p.TrialEntitlements[f.Key]; named {
			seen = append(seen, "trial cell "+measure.ShowCell(cell))
		}
		if p.TrialMaxSeats > 0 && s.Cell(f).PerSeat > 0 {
			seen = append(seen, fmt.Sprintf("at most %d seats count on trial", p.TrialMaxSeats))
		}
	}
	for _, cell := range s.ContractCells(f.Key) {
		seen = append(seen, "contract cell "+measure.ShowCell(cell))
	}
	return seen
}

func (ev *Evaluation) sawVersion() string {
	s := &ev.Standing
	v := s.Version()
	switch {
	case v == nil && s.Pinned():
		return "pinned to the present terms"
	case v == nil:
		return ""
	}
	why := either(s.Pinned(), "pinned", "held since "+s.HeldSince().UTC().Format(time.RFC3339))
	return fmt.Sprintf("version %s (%s%s)", v.Key, why, either(v.EndsAt.IsZero(), "", ", until "+v.EndsAt.UTC().Format(time.RFC3339)))
}

func (ev *Evaluation) sawRole(spec *catalog.FeatureSpec) string {
	_, roles := ev.toggle(spec)
	switch {
	case len(roles) == 0:
		return "open to every role"
	case ev.user == nil:
		return "no user, so roles are not checked"
	}
	return fmt.Sprintf("role %q against %s", ev.user.Role, strings.Join(roles, ", "))
}
