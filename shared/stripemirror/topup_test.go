package stripemirror

import "testing"

func TestARefundTakesItsShareOfATopUp(t *testing.T) {
	for _, x := range []struct {
		events []Returned
		share  int64
		waits  bool
	}{
		{nil, 0, true},
		{[]Returned{{Refunded: 100}}, 333, true},
		{[]Returned{{Refunded: 200}, {Refunded: 100, Of: 400}}, 500, true},
		{[]Returned{{Refunded: 100}, {Disputed: 200}}, 1000, false},
		{[]Returned{{Disputed: 900}}, 1000, false},
	} {
		paid := TopUp{Purchase: &Purchase{Cents: 300}}
		for _, e := range x.events {
			paid.Returned = paid.Returned.With(e)
		}
		if share := paid.Share(1000); share != x.share || paid.Waits() != x.waits {
			t.Errorf("%+v: the share is %d, and it waits: %v", x, share, paid.Waits())
		}
	}
}
