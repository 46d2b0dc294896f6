package books

import (
	"fmt"
	"net/http"
	"slices"
	"time"
)

const mostTenants = 3

var zones = []string{"UTC", "Asia/Tokyo", "America/Lima", "Europe/Berlin"}

// changes are what staff and the application do to workspaces and the catalog.
func (l *life) changes() []step {
	return []step{
		{2, l.signUp}, {7, l.move}, {1, l.deleteOne}, {2, l.changeZone},
		{5, l.setPlan}, {1, l.clearPlan}, {2, l.tryLocally}, {3, l.override}, {1, l.clearOverride},
		{2, l.editAllowances}, {2, l.editRhythm}, {1, l.editRollover}, {1, l.editCost},
	}
}

// someTime returns a time to come, on which no reset is likely to fall.
func (l *life) someTime() time.Time {
	return l.now().Add(time.Duration(oneOf(l.dice, 1, 3, 8, 20, 50, 120))*day + time.Duration(61+l.IntN(3000))*time.Second)
}

func (l *life) anyZone() *time.Location {
	zone, err := time.LoadLocation(oneOf(l.dice, zones...))
	if err != nil {
		l.t.Fatal(err)
	}
	return zone
}

func (l *life) signUp() *touch {
	if len(l.ledger.living()) == mostTenants {
		return nil
	}
	t := &tenant{id: fmt.Sprint("w", len(l.ledger.tenants)+1), created: l.now(), zone: time.UTC}
	if l.oneIn(3) {
		t.zone = l.anyZone()
	}
	body := object{"time_zone": t.zone.String()}
	l.ledger.create(t)
	if l.oneIn(3) {
		body["account"] = "north"
		l.ledger.join(t, "north")
	}
	l.must("PUT /v1/workspaces/"+t.id, body)
	return l.changed(circle(t))
}

func (l *life) move() *touch {
	t, to := l.anyTenant(), oneOf(l.dice, "", "", "north", "north", "north", "south")
	if t.account == nil && to == "" || t.account != nil && t.account.id == to {
		return nil
	}
	l.must("PUT /v1/workspaces/"+t.id, object{"account": to})
	var stayers []*tenant
	if from := t.account; from != nil {
		l.ledger.leave(t)
		stayers = from.members
	}
	if to != "" {
		l.ledger.join(t, to)
	}
	return l.changed(slices.Concat(stayers, circle(t)))
}

func (l *life) deleteOne() *touch {
	if len(l.ledger.living()) == 1 {
		return nil
	}
	t := l.anyTenant()
	l.must("DELETE /v1/workspaces/"+t.id, nil)
	l.ledger.remove(t)
	return l.changed(circle(t))
}

func (l *life) changeZone() *touch {
	t, zone := l.anyTenant(), l.anyZone()
	l.must("PUT /v1/workspaces/"+t.id, object{"time_zone": zone.String()})
	l.ledger.setZone(t, zone)
	l.ledger.follow()
	return &touch{tenants: circle(t)}
}

func (l *life) setPlan() *touch {
	t := l.anyTenant()
	body := object{"plan": oneOf(l.dice, plans...)}
	if body["plan"] == "pro" {
		body["seats"] = 1 + l.IntN(5)
	}
	if l.oneIn(3) {
		body["addons"] = []object{{"key": "extra", "quantity": 1 + l.IntN(2)}}
	}
	if l.oneIn(2) {
		body["expires_at"] = l.someTime()
	}
	l.must("PUT /v1/admin/workspaces/"+t.id+"/plan", body)
	return l.changed(circle(t))
}

func (l *life) clearPlan() *touch {
	t := l.anyTenant()
	l.must("DELETE /v1/admin/workspaces/"+t.id+"/plan", nil)
	return l.changed(circle(t))
}

func (l *life) tryLocally() *touch {
	t := l.anyTenant()
	if t.terms.Plan != "free" {
		return nil
	}
	for _, r := range l.send("POST /v1/workspaces/"+t.id+"/trial", object{"plan": oneOf(l.dice, plans[1:]...)}) {
		if r.Status == http.StatusConflict {
			l.tell("  refused: %s", r.Text("code"))
		} else {
			r.OK()
		}
	}
	return l.changed(circle(t))
}

func (l *life) override() *touch {
	t := l.anyTenant()
	body := object{"value": oneOf[any](l.dice, 0, 10, 30, 75, 75, 120, 250, "unlimited", false)}
	if !l.oneIn(4) {
		body["expires_at"] = l.someTime()
	}
	l.must("PUT /v1/admin/workspaces/"+t.id+"/overrides/"+l.anyFeature().Key, body)
	return l.changed(circle(t))
}

func (l *life) clearOverride() *touch {
	t := l.anyTenant()
	for _, r := range l.send("DELETE /v1/admin/workspaces/"+t.id+"/overrides/"+l.anyFeature().Key, nil) {
		if r.Status != http.StatusNotFound {
			r.OK()
		}
	}
	return l.changed(circle(t))
}

// publish applies the ledger's catalog, in which a feature has been edited.
func (l *life) publish(edited *feature) *touch {
	l.tell("the catalog now has %v", edited)
	for _, w := range l.worlds {
		if w.call("PUT /v1/admin/catalog", l.ledger.document()).OK().Status != http.StatusOK {
			l.t.FailNow()
		}
	}
	touched := l.changed(l.ledger.living())
	touched.feature = edited
	return touched
}

func (l *life) editAllowances() *touch {
	f := l.anyFeature()
	f.drawAllowances(l.dice)
	return l.publish(f)
}

func (l *life) editRhythm() *touch {
	f := l.anyFeature()
	if !f.metered() {
		return nil
	}
	drawn := drawRhythm(l.dice)
	if l.oneIn(2) {
		f.Anchor = drawn.Anchor
	} else {
		f.Reset, f.Every = drawn.Reset, drawn.Every
	}
	return l.publish(f)
}

func (l *life) editRollover() *touch {
	f := l.anyFeature()
	if !f.metered() {
		return nil
	}
	f.Rollover = drawRollover(l.dice)
	return l.publish(f)
}

func (l *life) editCost() *touch {
	f := l.ledger.feature("images")
	f.Draws = nil
	if cost := l.IntN(5); cost > 0 {
		f.Draws = map[string]int{pool: cost}
	}
	return l.publish(f)
}
