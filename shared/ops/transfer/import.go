package transfer

import (
	"cmp"
	"context"
	"errors"

	"golang.org/x/sync/errgroup"

	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/store"
)

// rowsAtOnce is how many rows are written concurrently.
const rowsAtOnce = 8

// The outcomes of a row.
const (
	Created   = "created"
	Updated   = "updated"
	Unchanged = "unchanged"
	Refused   = "refused"
)

// RowResult is what became of a row, or in a dry run what would.
type RowResult struct {
	Outcome string         `json:"outcome" enum:"created,updated,unchanged,refused"`
	Errors  []fault.Detail `json:"errors,omitempty" doc:"Why it was refused, by column"`
	// AccountCounts lets a caller find rows that disagree, which may be in other batches.
	AccountCounts map[string]int64 `json:"account_counts,omitempty" doc:"The counts that it sets for its whole account, by account/feature"`
}

// Import applies some rows. A row that is applied again changes nothing, so a call that fails can be repeated.
func (o *Ops) Import(ctx context.Context, rows []Row, dryRun bool) ([]RowResult, error) {
	queues := map[string][]int{} // the rows of one account go in order, because their transactions would conflict
	for i, row := range rows {
		owner := cmp.Or(row.Text("account"), row.Text("id"))
		queues[owner] = append(queues[owner], i)
	}
	c, err := o.store.FreshCatalog(ctx)
	if err != nil {
		return nil, err
	}
	results := make([]RowResult, len(rows))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(rowsAtOnce)
	for _, queue := range queues {
		group.Go(func() (err error) {
			for n := 0; n < len(queue) && err == nil; n++ {
				results[queue[n]], err = o.importRow(ctx, parseRow(rows[queue[n]], c, o.now()), dryRun)
			}
			return err
		})
	}
	return results, group.Wait()
}

var errDryRun = errors.New("a dry run writes nothing")

// importRow normally takes one transaction. If the row moves its workspace to another account or sets many counts,
// the remaining counts follow in further transactions.
func (o *Ops) importRow(ctx context.Context, r *parsedRow, dryRun bool) (result RowResult, err error) {
	for more := r.faults == nil; more && err == nil; {
		var step RowResult
		err = o.store.Update(ctx, func(tx *store.Tx) (err error) {
			ch := ops.Change{Tx: tx, Catalog: r.catalog, Now: o.now()}
			tx.Under(ch.Catalog, ch.Now)
			step, more, err = r.apply(ch, ch.Workspace(r.id))
			if err == nil && dryRun {
				return errDryRun
			}
			return err
		})
		if result.Outcome == "" {
			result = step
		}
	}
	if _, ours := errors.AsType[*fault.Error](err); ours && !fault.Is(err, fault.Unavailable) {
		r.addFault("", err)
	} else if err != nil && !errors.Is(err, errDryRun) {
		return result, err
	}
	if r.faults != nil {
		return RowResult{Outcome: Refused, Errors: r.faults}, nil
	}
	return result, nil
}
