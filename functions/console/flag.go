package console

import (
	"slices"
	"strings"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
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
	if suggestion := fault.Suggest(key, slices.Values(featureKeys(c))); suggestion != "" {
		return fault.Field("key", "no feature has this key%s If not, tick “%s”.", suggestion, standaloneField.Label)
	}
	return nil
}

// heldBack says why a flag's feature is unavailable regardless of the flag. It is empty if there is no such reason.
func heldBack(c *catalog.Catalog, key string, now time.Time) string {
	f := c.Feature(key)
	switch {
	case f == nil || f.Spec == nil:
		return ""
	case f.Spec.Stage == "planned":
		return "Its feature is planned, so nobody gets it."
	case !f.Spec.Released(now):
		return "Its feature launches on " + when(f.Spec.LaunchAt) + "."
	case f.Spec.Alpha():
		return "Its feature is in alpha, for alpha users only."
	}
	return ""
}
