package billing

import "fmt"

// This file moves the workspace into accounts and out of them, and deletes it.

// move takes the next step in or out. The workspace keeps the count throughout, so the ledger needs no word of it.
func (u *usageLife) move() {
	if u.peer != "" && !u.oneIn(3) {
		u.consume()
		return
	}
	u.moves++
	switch {
	case u.account == "":
		u.join()
	case u.peer != "":
		u.note("the other member leaves")
		u.Create(u.peer, "account: ''")
		u.peer = ""
	case u.shared && u.oneIn(2):
		u.addPeer()
	default:
		u.note("leaves its account")
		u.count("account: left last, with shared overage: %t", u.shared && u.ledger.cents() > 0)
		u.Create("acme", "account: ''")
		u.account = ""
		u.handOver()
	}
}

func (u *usageLife) join() {
	u.account = fmt.Sprint("org", u.moves)
	if u.shared && u.rhythm != byBilling && u.oneIn(2) {
		u.addPeer()
	}
	u.note("joins %s", u.account)
	u.count("account: joined, beside a member: %t, with shared overage: %t", u.peer != "", u.shared && u.ledger.cents() > 0)
	u.Create("acme", "account: "+u.account)
	u.handOver()
}

func (u *usageLife) addPeer() {
	u.peer = fmt.Sprint("peer", u.moves)
	u.note("%s joins %s", u.peer, u.account)
	u.Create(u.peer, "account: "+u.account)
}

// handOver ends the automatic top-up of a count that has a new owner.
func (u *usageLife) handOver() {
	if u.shared {
		u.topUps.agreed, u.topUps.stale = nil, true
		u.topUps.beginAfresh()
	}
}

// leaveThePeer leaves the count with the account.
func (u *usageLife) leaveThePeer() {
	if u.peer == "" {
		return
	}
	u.calmDown()
	u.note("leaves its account to the other member")
	u.count("account: left to another member, with overage: %t", u.ledger.running.cents() > 0)
	u.Create("acme", "account: ''")
	u.gone, u.topUps.agreed = true, nil
}

// deleteWorkspace closes the running period, unless an account keeps the count.
func (u *usageLife) deleteWorkspace() {
	u.note("is deleted")
	u.count("deleted, with overage: %t", u.ledger.running.cents() > 0)
	u.Service("DELETE /v1/workspaces/acme", "").OK()
	u.gone, u.topUps.agreed = true, nil
	if !u.shared || u.account == "" {
		u.ledger.running.end = u.Now()
		u.follow()
	}
}
