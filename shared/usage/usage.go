// Package usage is the arithmetic of counts: periods, limits, grants, rollover and reservations.
// It does no I/O and reads no clock. docs/architecture.md explains the model with a worked month.
//
// A Counter is a count as it was last written, with the Terms that it had then. Open replays
// each later change of terms and each reset in order, and gives the Balance of now. The same steps
// run whenever they are run, so it makes no difference how often a count is written.
//
// Apply carries out an Operation on some counts. It returns the outcome and every effect:
// the counters to write, the periods that have closed, the grants that have ended and the
// alerts that were crossed. The caller commits those, and adds nothing of its own.
package usage

import (
	"math/big"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
)

// sum adds two amounts, and stops at the largest count.
func sum(a, b int64) int64 { return min(a+b, catalog.MaxCount) }

// scale returns n × numerator ÷ denominator, rounded toward zero, and at most the largest count.
func scale(n, numerator, denominator int64) int64 {
	product := new(big.Int).Mul(big.NewInt(n), big.NewInt(numerator))
	product.Quo(product, big.NewInt(denominator))
	if product.Cmp(big.NewInt(catalog.MaxCount)) > 0 {
		return catalog.MaxCount
	}
	return product.Int64()
}

func overflow(amount, present int64) error {
	return fault.Field("amount", "%d on top of %d would overflow the largest count, %d", amount, present, catalog.MaxCount)
}
