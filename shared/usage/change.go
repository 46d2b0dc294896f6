package usage

import (
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
)

// Change is a write to a count that stays correct while the count is anywhere
// from Least to Most. The store makes that range its condition, so concurrent
// changes need not queue, and none can pass a limit or go below zero.
type Change struct {
	Least, Most int64
	Add         int64
	// Replace makes Add the new count, not a difference.
	Replace bool
}

// Apply returns the count after the change.
func (c Change) Apply(used int64) int64 {
	if c.Replace {
		return c.Add
	}
	return used + c.Add
}

// From narrows the change to one starting count, which makes its result known
// before it is written.
func (c Change) From(used int64) Change {
	c.Least, c.Most = used, used
	return c
}

// Consume returns the change that takes amount, and whether it fits under the
// limit, which may be catalog.Unlimited.
func Consume(used, amount, limit int64) (c Change, fits bool, err error) {
	if limit != catalog.Unlimited {
		return Change{Most: limit - amount, Add: amount}, amount <= limit-used, nil
	}
	if amount > catalog.MaxCount-used {
		return Change{}, false, fault.Field("amount", "%d on top of %d would overflow the largest count, %d", amount, used, catalog.MaxCount)
	}
	return Change{Most: catalog.MaxCount - amount, Add: amount}, true, nil
}

// Release returns the change that gives amount back, stopping at zero.
func Release(used, amount int64) Change {
	if used < amount {
		return Change{Most: amount, Replace: true}
	}
	return Change{Least: amount, Most: catalog.MaxCount, Add: -amount}
}

// Set returns the change that makes the count n.
func Set(n int64) Change { return Change{Most: catalog.MaxCount, Add: n, Replace: true} }
