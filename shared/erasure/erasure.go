// Package erasure describes an order to erase a person or a tenant, and how far the table has been searched for it.
// It does no I/O. What becomes of each kind of item is decided in the store.
package erasure

import (
	"slices"
	"time"
)

// The kinds of subject.
const (
	User      = "user"
	Workspace = "workspace"
)

// The states of an erasure.
const (
	Open = "open"
	Done = "done"
)

// Placeholder stands where a value has been erased and cannot be left out.
const Placeholder = "(erased)"

// Erasure is what staff see of an order. It holds nothing of its subject, and outlasts the order.
type Erasure struct {
	ID          string    `json:"id"` // sorts by time
	Kind        string    `json:"kind" enum:"user,workspace"`
	Status      string    `json:"status" enum:"open,done"`
	RequestedAt time.Time `json:"requested_at"`
	DoneAt      time.Time `json:"done_at,omitzero"`
}

// Subject is whom an order is about.
type Subject struct {
	Kind string `json:"kind"`
	ID   string `json:"id"`
	// Email is a user's, and Generation a workspace's, if it was still known at the request.
	Email      string `json:"email,omitempty"`
	Generation string `json:"epoch,omitempty"`
}

// Order is an erasure that has yet to be carried out. It holds the personal data that it looks for, so it is deleted at the end.
type Order struct {
	ID      string  `json:"id"`
	Subject Subject `json:"subject"`
	// RequestedAt is by the business clock. Cutoff is by the real one: what is written later belongs to a successor with the same ID.
	RequestedAt time.Time `json:"requested_at"`
	Cutoff      time.Time `json:"cutoff"`
}

// inFlight is longer than any request lasts.
const inFlight = time.Minute

// Ready reports whether every write that began before the order has landed, by either clock.
func (o *Order) Ready(business, wall time.Time) bool {
	return business.Sub(o.RequestedAt) >= inFlight || wall.Sub(o.Cutoff) >= inFlight
}

// Segments is how many parts of the table are scanned side by side.
const Segments = 8

// MostOrders is how many orders can join one pass.
const MostOrders = 1000

// Pass is one scan of the table, for many orders at once. Each order takes part in two, because a
// concurrent write can copy data from an item that the first has yet to reach into one that it has passed.
type Pass struct {
	// First and Second are the IDs of the orders for which this is the first pass, and the second.
	First   []string         `json:"first,omitempty"`
	Second  []string         `json:"second,omitempty"`
	Cursors [Segments]Cursor `json:"cursors"`
}

// Cursor is how far a segment has been scanned. The zero Cursor is its start.
type Cursor struct {
	PK   string `json:"pk,omitempty"`
	SK   string `json:"sk,omitempty"`
	Done bool   `json:"done,omitempty"`
}

// Orders returns the IDs of all the orders that take part.
func (p *Pass) Orders() []string { return slices.Concat(p.First, p.Second) }

// Finished reports whether there is nothing left to scan.
func (p *Pass) Finished() bool {
	return len(p.Orders()) == 0 || !slices.ContainsFunc(p.Cursors[:], func(c Cursor) bool { return !c.Done })
}

// Next returns the pass that follows a finished one. ready are the IDs of the open orders that are Ready, oldest first.
func (p *Pass) Next(ready []string) Pass {
	joining := slices.DeleteFunc(slices.Clone(ready), func(id string) bool { return slices.Contains(p.Orders(), id) })
	return Pass{First: joining[:min(len(joining), MostOrders)], Second: p.First}
}

// Equal reports whether two passes are for the same orders, and have come as far.
func (p *Pass) Equal(other *Pass) bool {
	return slices.Equal(p.First, other.First) && slices.Equal(p.Second, other.Second) && p.Cursors == other.Cursors
}
