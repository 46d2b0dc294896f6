package main

import (
	"embed"
	"encoding/json"
	"html/template"
	"log"
	"net/http"
	"strings"
	"sync"

	"github.com/plangate/plangate/shared/client"
	clientjs "github.com/plangate/plangate/shared/client-js"
)

var (
	//go:embed catalog.yaml
	catalog []byte
	//go:embed page.html static
	files embed.FS
	page  = template.Must(template.ParseFS(files, "page.html"))
)

const workspace = "example"

// tracker is the application.
type tracker struct {
	plangate *client.Client
	origin   string // where payers come back to

	mu       sync.Mutex
	projects []string
	drafts   []draft
}

// subject would come from your own sign-in.
func subject(*http.Request) client.Subject {
	return client.Subject{Workspace: workspace, User: &client.User{ID: "owner", Role: "owner"}}
}

func (t *tracker) routes() http.Handler {
	gates := client.Gates{Client: t.plangate, Subject: subject, PlansURL: "/plans"}
	mux := http.NewServeMux()
	mux.Handle("GET /{$}", t.show("Projects"))
	mux.Handle("POST /projects", gates.Limit("projects", 1)(http.HandlerFunc(t.addProject)))
	mux.Handle("GET /timeline", gates.Page("timeline")(t.show("Timeline")))
	mux.Handle("GET /api/timeline", gates.Feature("timeline")(reply(func(*http.Request) (any, error) { return t.list(), nil })))
	mux.Handle("GET /reports", gates.Page("reports")(t.show("Reports")))
	mux.Handle("GET /api/reports", gates.Feature("reports")(reply(func(*http.Request) (any, error) { return len(t.list()), nil })))
	mux.Handle("GET /assistant", t.show("Assistant"))
	mux.HandleFunc("POST /assistant", t.runJob)
	mux.Handle("GET /plans", t.show("Plans"))
	mux.Handle("GET /billing", t.show("Billing"))

	// The components call these. The service key never leaves this process.
	mux.Handle("GET /plangate/token", reply(t.token))
	mux.Handle("POST /plangate/checkout", forOwners(reply(t.checkout)))
	mux.Handle("POST /plangate/trial", forOwners(reply(t.trial)))
	mux.Handle("POST /plangate/portal", forOwners(reply(t.portal)))
	mux.Handle("POST /plangate/billing", forOwners(reply(t.billing)))
	mux.Handle("GET /bundle/", http.FileServerFS(clientjs.Files))
	mux.Handle("GET /static/", http.FileServerFS(files))
	return http.NewCrossOriginProtection().Handler(gates.Trial("/billing", "/plangate", "/bundle", "/static")(mux))
}

// token lets an owner see who spent the workspace's credits. Anyone else sees only their own use.
func (t *tracker) token(r *http.Request) (any, error) {
	who := subject(r)
	options := client.TokenOptions{Format: "bitmask"}
	if who.User.Role == "owner" {
		options.UsageScope = "workspace"
	}
	return t.plangate.TokenWith(r.Context(), who, options)
}

func (t *tracker) list() []string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return append([]string{}, t.projects...)
}

func (t *tracker) show(title string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		projects, preview := t.list(), client.Paywall(r.Context()) != nil
		if preview { // behind a paywall, show a sample and none of the paid data
			projects = []string{"Sample project", "Another sample", "And a third"}
		}
		data := map[string]any{
			"Title": title, "Projects": projects, "Preview": preview, "Plangate": t.plangate.URL, "Assistant": t.assistant(r),
		}
		if err := page.Execute(w, data); err != nil {
			log.Print(err)
		}
	}
}

func (t *tracker) addProject(w http.ResponseWriter, r *http.Request) {
	name := strings.TrimSpace(r.FormValue("name"))
	if name == "" {
		http.Error(w, "a project needs a name", http.StatusBadRequest) // so the gate gives the unit back
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.projects = append(t.projects, name)
	http.Redirect(w, r, "/", http.StatusSeeOther)
}

func reply(answer func(*http.Request) (any, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		body, err := answer(r)
		if w.Header().Set("Content-Type", "application/json"); err == nil {
			err = json.NewEncoder(w).Encode(body)
		}
		if err != nil {
			fail(w, err)
		}
	}
}

// fail passes on why Plangate refused an order. Any other failure is for the log.
func fail(w http.ResponseWriter, err error) {
	status, message := client.ForBuyer(err)
	if status == http.StatusBadGateway {
		log.Print(err)
	}
	http.Error(w, message, status)
}
