package rig

import (
	"fmt"
	"strings"
	"testing"
)

// failures collects what a check reports.
type failures struct {
	*testing.T
	text string
}

func (f *failures) Errorf(format string, args ...any) { f.text += fmt.Sprintf(format, args...) }

func TestHas(t *testing.T) {
	const check, summary, misspelt = "POST /v1/check", "GET /v1/usage/acme?user=u1", "is it misspelt?"
	for _, c := range []struct{ request, answer, fields, failure string }{
		{check, "{allowed: true, limit: 3}", "limit: 3", ""},
		{check, "{limit: 3}", "limit: 4", "/limit is 3, want 4"},
		{check, "{limit: 3}", `limit: "3"`, "/limit is 3"},
		{check, "{upgrade: {plans: [a, b]}}", "upgrade: {plans: [a]}", "/upgrade/plans is [a b]"},
		{check, "{upgrade: {plans: [a, b]}}", "upgrade: {plans: [a, c]}", "/upgrade/plans/1 is b, want c"},

		{check, "{limit: null}", "limit: null", ""},
		{check, "{limit: 0}", "limit: null", "/limit is 0, want null"},
		{check, "{}", "limit: null", "/limit is absent, want null"},
		{check, "{limit: null}", "limmit: null", "/limmit is absent, want null"},

		{check, "{}", "upgrade: absent", ""},
		{check, "{upgrade: null}", "upgrade: absent", "/upgrade is null, want absent"},
		{check, "{reason: absent}", "reason: absent", "/reason is absent"},
		{check, "{}", "upgrad: absent", misspelt},
		{check, "{}", "next_cursor: absent", misspelt},
		{check, "{}", "upgrade: {addon: absent}", "/upgrade is absent"},
		{check, "{upgrade: {orders: [{}]}}", "upgrade: {orders: [{plan: absent}]}", ""},
		{check, "{upgrade: {orders: [{}]}}", "upgrade: {orders: [{plans: absent}]}", misspelt},
		{"GET /nowhere", "{}", "plan: absent", misspelt},

		{summary, "{features: {}}", `features: {"crm:deals": absent}`, ""},
		{summary, "{features: {}}", `features: {"crm:deal": absent}`, misspelt},
		{summary, "{features: {}}", "features: {deals: absent}", misspelt},
		{summary, "{features: {sso: {}}}", "features: {sso: {unit: absent}}", ""},
		{summary, "{features: {sso: {}}}", "features: {sso: {units: absent}}", misspelt},
	} {
		got := &failures{T: t}
		reply := &Reply{Status: 200, Body: JSON("%s", c.answer), t: got, request: c.request, catalog: []byte("features: [{key: crm:deals}]")}
		reply.Has("%s", c.fields)
		if (got.text == "") != (c.failure == "") || !strings.Contains(got.text, c.failure) {
			t.Errorf("%s against %s reports %q, want %q", c.fields, c.answer, got.text, c.failure)
		}
	}
}

func TestLacks(t *testing.T) {
	for text, fails := range map[string]bool{"hash": true, "secret": false} {
		got := &failures{T: t}
		reply := &Reply{Body: []byte(`{"hash":1}`), t: got}
		reply.Lacks(text)
		if (got.text != "") != fails {
			t.Errorf("Lacks(%q) reports %q", text, got.text)
		}
	}
}
