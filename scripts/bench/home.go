package main

import (
	"context"
	"fmt"
	"strings"

	censusops "github.com/plangate/plangate/shared/ops/census"
	"github.com/plangate/plangate/shared/ops/staff"
)

// home counts the requests of the console's home page and of each filtered list, among 1,000 workspaces and 10,000.
func home() {
	few, many := homeRequests(1000), homeRequests(10_000)
	fmt.Printf("  %-50s %s\n", "the same requests at both sizes", met(fmt.Sprint(few) == fmt.Sprint(many)))
}

func homeRequests(n int) (requests []int) {
	fmt.Printf("\nThe home page and lists of %d workspaces\n", n)
	ctx, s := context.Background(), newStack(size{100, n})
	defer func() { check(s.Close()) }()
	m := &meter{store: s.DB}
	api := s.api(m)
	for i := due; i < 2*due; i++ {
		call(api, s.event(fmt.Sprint("PUT /v1/admin/workspaces/w", i, "/overrides/calls"), `{"value": 1}`), "")
		call(api, s.event("POST /v1/usage/consume", fmt.Sprintf(`{"workspace": "w%d", "feature": "calls"}`, i)), allowed)
	}
	ops := censusops.New(s.function(m))
	for _, name := range []string{"a census", "no census due"} {
		m.report(name, func() { check(ops.TakeCensus(ctx, func() bool { return true })) })
	}
	session := must(staff.New(s.App).SignIn(ctx, s.AdminKey, false))
	for _, path := range []string{
		"/console", "/console/workspaces?plan=free", "/console/workspaces?status=trialing", "/console/workspaces?near_limit=true",
		"/console/workspaces?trial_ending=true", "/console/workspaces?payment_failed=true", "/v1/admin/workspaces?plan=growth&status=active",
		"/console/workspaces?q=w&status=trialing", "/console/workspaces?q=w&plan=free", "/console/workspaces/w7", "/console/plans",
		"/console/billing", "/console/audit", "/console/audit?action=nothing+has+this", "/console/events", "/console/history",
	} {
		e := s.event("GET "+path, "")
		if strings.HasPrefix(path, "/console") {
			e.Cookies = []string{"plangate_session=" + session}
		}
		call(api, e, "")
		m.report(path, func() { call(api, e, "") })
		requests = append(requests, m.requests)
	}
	return requests
}
