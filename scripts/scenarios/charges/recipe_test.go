package charges

import (
	"regexp"
	"strings"
	"testing"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

// TestTheRecipeForOverage takes the recipe's catalog, and makes each of its requests.
func TestTheRecipeForOverage(t *testing.T) {
	t.Parallel()
	_, recipe, _ := strings.Cut(string(testkit.ReadFile(t, "../../../docs/recipes.md")), "\n## Charge for usage\n")
	recipe, _, _ = strings.Cut(recipe, "\n## ")
	catalog := regexp.MustCompile("(?s)```yaml.*?\n(.*?)```").FindStringSubmatch(recipe)[1]
	s := &shop{Shop: testkit.NewShop(t, rig.Options{Catalog: catalog})}

	steps := regexp.MustCompile(`(?m)^pg (\w+ \S+) '(.*)'\n# \{(.*?)(?:, )?…\}$`).FindAllStringSubmatch(recipe, -1)
	testkit.Equal(t, "the requests that are checked", len(steps), strings.Count(recipe, "\npg "))
	for _, step := range steps {
		reply := s.Admin(step[1], "%s", step[2]).Want("%s", strings.ReplaceAll(step[3], ", …", ""))
		if step[1] == testkit.CheckoutRoute {
			s.sub = testkit.Must(s.Stripe.PayCheckout(reply.Text("id"), fakestripe.GoodCard))
		}
		s.Stripe.DeliverAll()
	}
	s.wantInvoices("paid 1200")
}
