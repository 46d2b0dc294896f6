package fakestripe

import (
	"bytes"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"
)

const day = 24 * time.Hour

// state is all that outlives a restart. Its slices are in order of creation.
type state struct {
	URL           string // of the server that wrote it
	Customers     map[string]*customer
	Methods       map[string]*paymentMethod
	Prices        map[string]*price
	Products      []*product
	Coupons       map[string]*Coupon
	Promotions    []*promotion
	TaxRates      map[string]TaxRate
	TaxBehaviors  map[string]string // by price, where it has one
	TaxPercent    float64           // of automatic tax
	Subscriptions []*held
	Schedules     []*schedule
	Invoices      []*Invoice
	PendingItems  []PendingItem
	Charges       []*Charge
	Sessions      []*checkout
	Portals       map[string]*portal
	Disputes      map[string]*dispute
	Answers       map[string]answer // by mode and idempotency key
	Queue         []queued
	Retries       []time.Duration
	FlexibleLinks bool
	AllFlexible   bool
	Final         string
	Portal        PortalConfig

	CurrentInvoiceEvents bool
}

// held is a subscription with what Stripe knows about it but does not show.
type held struct {
	Subscription
	Planted  bool         // the clock leaves it alone
	Told     Subscription // its state in its last event
	Unbilled []Line       // prorations that wait for the next invoice
	Warned   time.Time    // the trial's end for which trial_will_end was sent
}

func newState() state {
	return state{
		Customers:    map[string]*customer{},
		Methods:      map[string]*paymentMethod{},
		Prices:       map[string]*price{},
		Coupons:      map[string]*Coupon{},
		TaxRates:     map[string]TaxRate{},
		TaxBehaviors: map[string]string{},
		Portals:      map[string]*portal{},
		Disputes:     map[string]*dispute{},
		Answers:      map[string]answer{},
		Retries:      []time.Duration{3 * day, 8 * day, 15 * day},
		Final:        "canceled",
		Portal:       PortalConfig{Updates: true, Proration: "always_invoice"},
	}
}

func find[T any](all []*T, match func(*T) bool) *T {
	if i := slices.IndexFunc(all, match); i >= 0 {
		return all[i]
	}
	return nil
}

func (s *Server) subscription(id string) *held {
	return find(s.state.Subscriptions, func(sub *held) bool { return sub.ID == id })
}

func (s *Server) invoice(id string) *Invoice {
	return find(s.state.Invoices, func(in *Invoice) bool { return in.ID == id })
}

func (s *Server) charge(id string) *Charge {
	return find(s.state.Charges, func(c *Charge) bool { return c.ID == id })
}

func (s *Server) session(id string) *checkout {
	return find(s.state.Sessions, func(c *checkout) bool { return c.ID == id })
}

func (s *Server) load() error {
	if s.options.File == "" {
		return nil
	}
	data, err := os.ReadFile(s.options.File)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	var before struct{ URL string }
	if err := json.Unmarshal(data, &before); err != nil {
		return err
	}
	if before.URL != "" { // stored answers and queued events link to the hosted pages
		data = bytes.ReplaceAll(data, []byte(before.URL+"/"), []byte(s.URL+"/"))
	}
	return json.Unmarshal(data, &s.state)
}

func (s *Server) save() error {
	file := s.options.File
	if file == "" {
		return nil
	}
	s.state.URL = s.URL
	data, err := json.Marshal(s.state)
	if err != nil || bytes.Equal(data, s.saved) {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(file), 0o700); err != nil {
		return err
	}
	if err := os.WriteFile(file+".new", data, 0o600); err != nil {
		return err
	}
	if err := os.Rename(file+".new", file); err != nil {
		return err
	}
	s.saved = data
	return nil
}
