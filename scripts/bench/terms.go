package main

import (
	"context"
	"fmt"

	"github.com/plangate/plangate/scripts/internal/local"
)

const perUser = `
settings: {default_plan: free}
plans: [{key: free, entitlements: {messages: 1000}}, {key: pro, entitlements: {messages: 5000}}]
features: [{key: messages, kind: metered, scope: user, rollover: {max: 500}, prorate: true}]`

// changesOfTerms measures a change of plan for workspaces with few and with many users' counts, and what their next calls cost.
func changesOfTerms() {
	s := &stack{Server: must(local.Start(context.Background(), local.Options{NoStream: true, Catalog: []byte(perUser)}))}
	defer func() { check(s.Close()) }()
	m := &meter{store: s.DB}
	setUp, metered := s.api(s.DB), s.api(m)

	for _, users := range []int{10, 10_000} {
		id := fmt.Sprint("w", users)
		by := func(user int) string {
			return fmt.Sprintf(`{"workspace": %q, "feature": "messages", "user": {"id": "u%d"}}`, id, user)
		}
		call(setUp, s.event("PUT /v1/workspaces/"+id, "{}"), "")
		for user := range users {
			call(setUp, s.event("POST /v1/usage/consume", by(user)), allowed)
		}
		call(metered, s.event("POST /v1/usage/check", by(0)), allowed) // it warms the caches

		fmt.Printf("\na workspace with %d users' counts\n", users)
		report := func(name, request, body, want string) {
			m.report(name, func() { call(metered, s.event(request, body), want) })
		}
		report("a change of plan", "PUT /v1/admin/workspaces/"+id+"/plan", `{"plan": "pro"}`, "pro")
		report("a usage check after it", "POST /v1/usage/check", by(1), allowed)
		report("a consume after it", "POST /v1/usage/consume", by(1), allowed)
	}
}
