package usage

// mostShares bounds the members whose use a period keeps apart. The use of any more is nobody's.
const mostShares = 40

// Shares is how much of a period's use each member of an account took, by the member's generation.
// A member that has left can release that much, and no more.
type Shares map[string]int64

func (p *Period) addShare(member string, amount int64) {
	_, known := p.Shares[member]
	if member == "" || amount == 0 || !known && len(p.Shares) >= mostShares {
		return
	}
	if p.Shares == nil {
		p.Shares = Shares{}
	}
	p.Shares[member] += amount
}

// shareOf returns how much of the period's use is known to be a member's.
func (p *Period) shareOf(member string) int64 { return min(p.Shares[member], p.used()) }

// unclaimed returns how much of the period's use is in no member's share.
func (p *Period) unclaimed() int64 {
	rest := p.used()
	for _, share := range p.Shares {
		rest -= share
	}
	return max(rest, 0)
}

// claimable returns how much of the period's use may be a member's.
func (p *Period) claimable(member string) int64 {
	return min(p.shareOf(member)+p.unclaimed(), p.used())
}

// lowerShare follows use that a member has undone. It reports whether that lowered another member's share too.
func (p *Period) lowerShare(member string, amount int64) (others bool) {
	for each, share := range p.Shares {
		if each == member {
			share = max(share-amount, 0)
		}
		others = others || share > p.used()
		p.Shares[each] = min(share, p.used())
		if p.Shares[each] == 0 {
			delete(p.Shares, each)
		}
	}
	return others
}
