package contract

import (
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/danielgtaylor/huma/v2"

	"github.com/plangate/plangate/scripts/internal/rig"
)

// This file adds to the OpenAPI document what only its readers need, so that no function builds it as it starts.

// tags are in the order of the document. A route has the first whose pattern fits its path.
var tags = []struct{ name, paths, about string }{
	{"Checks", `^/v1/(check|entitlements)`, "May this user of this workspace use this feature? No count is read."},
	{"Usage", `^/v1/usage`, "Counts against limits, reservations and grants."},
	{"Workspaces", `^/v1/(workspaces|users)`, "Tenants, their trials and their toggles."},
	{"Billing", `^/v1/(billing|plans)|^/webhooks`, "Selling through Stripe, and Stripe's events."},
	{"Tokens", `^/v1/(tokens|me)|^/\.well-known`, "Feature tokens, and what a browser may ask with one."},
	{"OpenFeature", `^/ofrep`, "The OpenFeature remote evaluation protocol."},
	{"Catalog", `^/v1/admin/(catalog|plans|addons|top_ups|features|flags|segments|settings|matrix)`, "What is sold, and to whom it is released."},
	{"Events", `^/v1/admin/(events|webhooks)`, "What the application is told."},
	{"Staff", `^/v1/admin`, "Support, imports, keys and the audit log."},
	{"Service", ``, "The service itself."},
}

var (
	documentedExchange = regexp.MustCompile(`(?m)^([A-Z]+ \S+) ?(.*)\n→ (.*)$`)
	reasonOfADecision  = regexp.MustCompile(`// The reasons for (an? \w+)|Reason = "(\w+)"`)
)

func projectFile(name string) string {
	return string(must(os.ReadFile(filepath.Join(declared.Root, name))))
}

func TestTheManualsRequestsGetItsAnswers(t *testing.T) {
	a, exchanges := rig.New(t, rig.Options{Stripe: rig.NewStripe(t)}), documentedExchange.FindAllStringSubmatch(projectFile("docs/requests.md"), -1)
	if len(exchanges) == 0 {
		t.Fatal("the manual has no requests")
	}
	for _, x := range exchanges {
		a.Send(a.AdminKey, x[1], []byte(x[2])).Want("%s", x[3][1:len(x[3])-1])
	}
}

func described(doc *huma.OpenAPI) *huma.OpenAPI {
	doc.Info.Description = "A denial is a 200 with allowed false. Each decision has a reason, and later releases may add more."
	for _, found := range reasonOfADecision.FindAllStringSubmatch(projectFile("shared/access/access.go"), -1) {
		if found[1] != "" {
			doc.Info.Description += "\n\nThe reasons for " + found[1] + ":\n"
		} else {
			doc.Info.Description += "\n- `" + found[2] + "`"
		}
	}
	doc.Info.Description += "\n- `recorded`, for a release, set, settle or grant"
	for _, tag := range tags {
		doc.Tags = append(doc.Tags, &huma.Tag{Name: tag.name, Description: tag.about})
	}
	for path, item := range doc.Paths {
		for _, op := range []*huma.Operation{item.Get, item.Put, item.Post, item.Patch, item.Delete, item.Options} {
			if op != nil {
				describe(op, path)
			}
		}
	}
	for name, schema := range doc.Components.Schemas.Map() {
		allowNullObjects(schema, doc.Components.Schemas.TypeFromRef("#/components/schemas/"+name))
	}
	return doc
}

// allowNullObjects says of each pointer to an object that is always written that it may be null. huma says so only of scalars.
func allowNullObjects(schema *huma.Schema, of reflect.Type) {
	if of == nil || of.Kind() != reflect.Struct {
		return
	}
	for _, field := range reflect.VisibleFields(of) {
		name := field.Tag.Get("json") // with omitempty, this names no property
		property := schema.Properties[name]
		if field.Type.Kind() == reflect.Pointer && property != nil && property.Ref != "" {
			schema.Properties[name] = &huma.Schema{Description: property.Description, AnyOf: []*huma.Schema{{Ref: property.Ref}, {Type: "null"}}}
		}
	}
}

func describe(op *huma.Operation, path string) {
	tag := slices.IndexFunc(tags, func(tag struct{ name, paths, about string }) bool {
		return regexp.MustCompile(tag.paths).MatchString(path)
	})
	op.Tags = []string{tags[tag].name}

	route := regexp.MustCompile("^" + op.Method + " " + regexp.MustCompile(`{\w+}`).ReplaceAllString(path, "[^/]+") + "$")
	for _, x := range documentedExchange.FindAllStringSubmatch(projectFile("docs/requests.md"), -1) {
		if !route.MatchString(x[1]) {
			continue
		}
		if x[2] != "" {
			op.RequestBody.Content["application/json"].Example = json.RawMessage(x[2])
		}
		for status, response := range op.Responses {
			if strings.HasPrefix(status, "20") {
				response.Content["application/json"].Examples = map[string]*huma.Example{"abridged": {Value: json.RawMessage(x[3])}}
			}
		}
	}
}
