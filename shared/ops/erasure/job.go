package erasure

import (
	"cmp"
	"context"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/plangate/plangate/shared/erasure"
	"github.com/plangate/plangate/shared/store"
)

// CarryOut works on the open orders until none is ready, or goOn reports false. It returns how many it has finished.
// Every step is stored, so the next call goes on from there. With no open order it makes one request.
func (o *Ops) CarryOut(ctx context.Context, goOn func() bool) (finished int, err error) {
	if orders, err := o.Store.ErasureOrders(ctx); len(orders) == 0 || err != nil {
		return 0, err
	}
	pass, err := o.advance(ctx, erasure.Pass{}, erasure.Pass{})
	for err == nil && goOn() {
		pass, err = o.scan(ctx, pass, goOn)
		if err != nil || !pass.Finished() {
			break
		}
		var closed int
		closed, err = o.closeOrders(ctx, pass.Second, goOn)
		finished += closed
		if err != nil || !goOn() {
			break
		}
		pass, err = o.beginNext(ctx, pass)
		if len(pass.Orders()) == 0 {
			break
		}
	}
	return finished, err
}

// advance stores the next state of a pass, unless another run has moved it on. It returns the pass as it is stored.
func (o *Ops) advance(ctx context.Context, from, to erasure.Pass) (stored erasure.Pass, err error) {
	err = o.Store.Update(ctx, func(tx *store.Tx) error {
		pass := tx.ErasurePass()
		if pass.Equal(&from) {
			*pass = to
		}
		stored = *pass
		return nil
	})
	return stored, err
}

// scan goes on with a pass, one page of every segment at a time, until it is finished or goOn reports false.
func (o *Ops) scan(ctx context.Context, pass erasure.Pass, goOn func() bool) (_ erasure.Pass, err error) {
	var subjects *erasure.Subjects
	var of []string // the orders that the subjects are of
	for err == nil && !pass.Finished() && goOn() {
		if !slices.Equal(of, pass.Orders()) {
			of = pass.Orders()
			subjects, err = o.subjectsOf(ctx, of)
		}
		if err == nil {
			pass, err = o.step(ctx, pass, subjects)
		}
	}
	return pass, err
}

func (o *Ops) subjectsOf(ctx context.Context, ids []string) (*erasure.Subjects, error) {
	orders, err := o.Store.ErasureOrders(ctx)
	orders = slices.DeleteFunc(orders, func(order *erasure.Order) bool { return !slices.Contains(ids, order.ID) })
	return erasure.SubjectsOf(orders...), err
}

// step erases from the next page of each segment, and stores the cursors of those that got through.
func (o *Ops) step(ctx context.Context, pass erasure.Pass, subjects *erasure.Subjects) (erasure.Pass, error) {
	next := pass
	var group errgroup.Group
	for segment := range int32(erasure.Segments) {
		if pass.Cursors[segment].Done {
			continue
		}
		group.Go(func() (err error) {
			next.Cursors[segment], err = o.Store.EraseSegment(ctx, subjects, segment, pass.Cursors[segment])
			return err
		})
	}
	scanErr := group.Wait()
	stored, err := o.advance(ctx, pass, next)
	return stored, cmp.Or(scanErr, err)
}

func (o *Ops) closeOrders(ctx context.Context, ids []string, goOn func() bool) (closed int, err error) {
	for i := 0; i < len(ids) && err == nil && goOn(); i++ {
		var wasOpen bool
		err = o.Store.Update(ctx, func(tx *store.Tx) error {
			wasOpen = tx.CloseErasure(ids[i])
			return nil
		})
		if wasOpen && err == nil {
			closed++
		}
	}
	return closed, err
}

// beginNext replaces a finished pass. The new one has no orders if none is ready.
func (o *Ops) beginNext(ctx context.Context, finished erasure.Pass) (erasure.Pass, error) {
	orders, err := o.Store.ErasureOrders(ctx)
	if err != nil {
		return finished, err
	}
	var ready []string
	for _, order := range orders {
		if order.Ready(o.Now(), time.Now()) {
			ready = append(ready, order.ID)
		}
	}
	return o.advance(ctx, finished, finished.Next(ready))
}
