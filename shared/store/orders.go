package store

import (
	"context"
	"time"

	"github.com/plangate/plangate/shared/orders"
	"github.com/plangate/plangate/shared/workspace"
)

const (
	// A checkout lock outlives the Checkout Session in it by as long as Stripe resends events.
	checkoutLockKept = 30 * 24 * time.Hour
	// A confirmation outlives its link, so that the page can say what became of it.
	confirmationKept = 7 * 24 * time.Hour
	changeKept       = 25 * time.Hour
)

// loadFor is load for a document that DynamoDB may delete some time after its last write.
func loadFor[T any](tx *Tx, k key, noun string, life time.Duration) *T {
	doc, sl := load(tx, k, noun, new(T))
	if sl != nil {
		sl.life = fixedLife(life)
	}
	return doc
}

// CheckoutLock returns the purchases under way of a workspace or, where accounts share plans, of its account.
func (tx *Tx) CheckoutLock(w *workspace.Workspace, sharesPlans bool) *orders.CheckoutLock {
	payer := workspaceKey(w.ID)
	if sharesPlans && w.Account != "" {
		payer = accountKey(w.Account)
	}
	return loadFor[orders.CheckoutLock](tx, key{"TILL#" + payer.pk, only}, "checkout lock", checkoutLockKept)
}

func confirmationKey(digest string) key { return key{"CONFIRM#" + digest, only} }

// Confirmation returns the order behind a link, by the digest of the link's secret.
func (tx *Tx) Confirmation(digest string) *orders.Confirmation {
	return loadFor[orders.Confirmation](tx, confirmationKey(digest), "order", confirmationKept)
}

// Confirmation returns the order behind a link, or nil.
func (s *Store) Confirmation(ctx context.Context, digest string) (*orders.Confirmation, error) {
	return getDoc[orders.Confirmation](ctx, s, confirmationKey(digest))
}

func changeKey(digest string) key { return key{"CHANGE#" + digest, only} }

// ChangeRecord returns what became of a change, by the digest of its workspace and idempotency key.
func (tx *Tx) ChangeRecord(digest string) *orders.IdempotencyRecord {
	return loadFor[orders.IdempotencyRecord](tx, changeKey(digest), "receipt", changeKept)
}

// ChangeRecord returns what became of a change, or nil.
func (s *Store) ChangeRecord(ctx context.Context, digest string) (*orders.IdempotencyRecord, error) {
	return getDoc[orders.IdempotencyRecord](ctx, s, changeKey(digest))
}
