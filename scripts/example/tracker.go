package main

import (
	"context"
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

// order is what the components ask to buy.
type order struct {
	Plan     string `json:"plan"`
	Interval string `json:"interval"`
}

// tracker is the application.
type tracker struct {
	plangate *client.Client
	// checkout returns where to send the buyer. A real one calls POST /v1/billing/checkout.
	checkout func(context.Context, order) (string, error)

	mu       sync.Mutex
	projects []string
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
	mux.Handle("GET /plans", t.show("Plans"))

	// The components need these two. The service key never leaves this process.
	mux.Handle("GET /plangate/token", reply(func(r *http.Request) (any, error) { return t.plangate.Token(r.Context(), subject(r), "bitmask") }))
	mux.Handle("POST /plangate/checkout", reply(func(r *http.Request) (any, error) {
		var o order
		if err := json.NewDecoder(r.Body).Decode(&o); err != nil {
			return nil, err
		}
		url, err := t.checkout(r.Context(), o)
		return map[string]string{"url": url}, err
	}))
	mux.Handle("GET /src/", http.FileServerFS(clientjs.Files))
	mux.Handle("GET /static/", http.FileServerFS(files))
	return http.NewCrossOriginProtection().Handler(gates.Trial("/plangate", "/src", "/static")(mux))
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
		if err := page.Execute(w, map[string]any{"Title": title, "Projects": projects, "Preview": preview, "Plangate": t.plangate.URL}); err != nil {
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
			log.Print(err)
			http.Error(w, "that did not work", http.StatusBadGateway)
		}
	}
}
