package client

import (
	"cmp"
	"encoding/json"
	"net/http"
	"slices"
	"strings"
)

// Observation is what a gate would have done to a request, had it not been observing.
type Observation struct {
	Gate     string   // feature, page, limit, meter or trial
	Features []string // those that the gate was made with
	Subject  Subject
	// Status is what it would have answered: 200 for a page that it would have marked for the paywall.
	Status    int
	Reason    Reason
	LimitedBy string
	Upgrade   *Upgrade
}

type denial struct {
	reason    Reason
	upgrade   *Upgrade
	limitedBy string
	// status is 0 where it follows from the upgrade and the request.
	status int
	// paywall is set for a page view that goes through, marked.
	paywall *Decision
}

func fromBrowser(r *http.Request) bool { return strings.Contains(r.Header.Get("Accept"), "text/html") }

// complete fills in a denial's status, and where its upgrade leads.
func (g Gates) complete(r *http.Request, d denial) denial {
	if d.status != 0 {
		return d
	}
	if d.upgrade == nil {
		d.status = http.StatusForbidden
		return d
	}
	d.upgrade.URL = cmp.Or(g.PlansURL, d.upgrade.URL)
	d.status = http.StatusPaymentRequired
	if fromBrowser(r) && d.upgrade.URL != "" {
		d.status = http.StatusSeeOther
	}
	return d
}

func (d denial) observation(of gate, s Subject) Observation {
	return Observation{
		Gate:      of.name,
		Features:  slices.Clone(of.features),
		Subject:   s,
		Status:    d.status,
		Reason:    d.reason,
		LimitedBy: d.limitedBy,
		Upgrade:   d.upgrade,
	}
}

func (d denial) answer(w http.ResponseWriter, r *http.Request) {
	if d.status == http.StatusSeeOther {
		http.Redirect(w, r, d.upgrade.URL, d.status)
		return
	}
	if d.reason == ReasonPlangateUnavailable {
		w.Header().Set("Retry-After", "1")
	}
	w.Header().Set("Content-Type", "application/problem+json")
	w.WriteHeader(d.status)
	body := map[string]any{"status": d.status, "reason": d.reason, "upgrade": d.upgrade}
	if d.limitedBy != "" {
		body["limited_by"] = d.limitedBy
	}
	_ = json.NewEncoder(w).Encode(body) // the caller has gone
}
