package main

import (
	"encoding/json"
	"errors"
	"net/http"
	"strings"

	"github.com/plangate/plangate/shared/client"
)

// These handlers answer the components. The browser says what to do, and never for whom.

// forOwners lets through only those who may see the workspace's invoices and spend its money.
func forOwners(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if subject(r).User.Role != "owner" {
			http.Error(w, "Only the workspace's owner can manage its billing.", http.StatusForbidden)
			return
		}
		next.ServeHTTP(w, r)
	})
}

// back returns the page that the payer has come from.
func (t *tracker) back(r *http.Request) string {
	return t.origin + "/" + strings.TrimPrefix(r.URL.Query().Get("from"), "/")
}

// checkout returns the page at which an order is completed.
func (t *tracker) checkout(r *http.Request) (any, error) {
	var order client.Order
	if err := json.NewDecoder(r.Body).Decode(&order); err != nil {
		return nil, err
	}
	return t.plangate.Checkout(r.Context(), subject(r).Workspace, client.Checkout{Order: order, SuccessURL: t.back(r), CancelURL: t.back(r)})
}

// trial starts a trial at once, or at Checkout if the plan's trial takes a card.
func (t *tracker) trial(r *http.Request) (any, error) {
	var order client.Order
	if err := json.NewDecoder(r.Body).Decode(&order); err != nil {
		return nil, err
	}
	workspace, back := subject(r).Workspace, t.back(r)
	_, err := t.plangate.StartTrial(r.Context(), workspace, client.Trial{Plan: order.Plan, Seats: order.Seats})
	refusal, refused := errors.AsType[*client.Error](err)
	if refused && refusal.Code == "trial_needs_card" {
		return t.plangate.Checkout(r.Context(), workspace, client.Checkout{Order: order, Trial: true, SuccessURL: back, CancelURL: back})
	}
	return client.Redirect{URL: back}, err
}

func (t *tracker) portal(r *http.Request) (any, error) {
	return t.plangate.Portal(r.Context(), subject(r).Workspace, t.back(r))
}

// billing reads the invoices, and previews and makes the changes of <plangate-billing>.
func (t *tracker) billing(r *http.Request) (any, error) {
	var request client.BillingRequest
	if err := json.NewDecoder(r.Body).Decode(&request); err != nil {
		return nil, err
	}
	request.User = subject(r).User
	return t.plangate.Billing(r.Context(), subject(r).Workspace, request)
}
