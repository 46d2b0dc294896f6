package console

import (
	"slices"
	"strings"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/workspace"
)

var standaloneField = field{
	Name:  "standalone",
	Label: "It stands alone",
	Type:  "check",
	Help:  "Needed only for a key that is nearly a feature's.",
}

// checkFlagKey refuses a key that looks like a misspelled feature key, because such a flag would not apply to the feature.
// Ticking standaloneField overrides it.
func (req *request) checkFlagKey(c *catalog.Catalog) error {
	key := strings.ToLower(req.posted("key"))
	if c.Feature(key) != nil || req.posted(standaloneField.Name) != "" {
		return nil
	}
	keys := mapped(c.Document.Features, func(spec catalog.FeatureSpec) string { return spec.Key })
	if suggestion := fault.Suggest(key, slices.Values(keys)); suggestion != "" {
		return fault.Field("key", "no feature has this key%s If not, tick “%s”.", suggestion, standaloneField.Label)
	}
	return nil
}

// flagNote is what a flag's feature does to it. It is zero if the flag does just what it says.
type flagNote struct {
	// Idle is set while nobody gets the feature, whatever the flag says.
	Idle bool
	Text string
}

func noteOnFlag(c *catalog.Catalog, key string, now time.Time) flagNote {
	spec := specOf(c, key)
	switch {
	case spec == nil:
		return flagNote{}
	case spec.Stage == "planned":
		return flagNote{Idle: true, Text: "Its feature is planned, so nobody gets it."}
	case !spec.Released(now):
		return flagNote{Idle: true, Text: "Its feature launches on " + when(spec.LaunchAt) + "."}
	case !spec.Alpha():
		return flagNote{}
	}
	const narrows = "Its feature is in alpha, so the flag narrows the alpha users and lets in nobody else. "
	out := alphaUsersShutOut(c, spec, now)
	if out == nil {
		return flagNote{Text: narrows + "It shuts out none of them."}
	}
	named := valueInWords(mapped(out, func(user string) any { return user }))
	unless := either(c.Feature(key).Flag.Enabled, ", unless it reaches them by their workspace or attributes", "")
	return flagNote{Text: narrows + "It shuts out " + named + unless + "."}
}

// alphaUsersShutOut decides a feature for each of its alpha users, and returns those whom its flag denies.
func alphaUsersShutOut(c *catalog.Catalog, spec *catalog.FeatureSpec, now time.Time) (users []string) {
	for _, id := range spec.AlphaUsers {
		user := &access.User{ID: id, Email: either(strings.Contains(id, "@"), id, "")}
		d := access.Decide(c, new(workspace.Workspace), access.Request{Feature: spec.Key, User: user}, now)
		if d.Reason == access.NotTargeted || d.Reason == access.FlagOff {
			users = append(users, id)
		}
	}
	return users
}
