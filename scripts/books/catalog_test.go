package books

import (
	"encoding/json"
	"fmt"
	"slices"
)

const (
	// unlimited is above any count of a life.
	unlimited = 1 << 40

	pool       = "credits"
	packAmount = 50
	packCents  = 1000
)

// plans are the plans of every catalog, lowest first. Pro is sold by the seat.
var plans = []string{"free", "basic", "pro"}

type object = map[string]any

type rollover struct {
	Max     int `json:"max"`
	Periods int `json:"periods"`
}

// rhythm says when a feature resets.
type rhythm struct {
	Reset  string `json:"reset,omitempty"`
	Every  int    `json:"every,omitempty"`
	Anchor string `json:"anchor,omitempty"`
}

type feature struct {
	rhythm
	Key      string         `json:"key"`
	Kind     string         `json:"kind"`
	Scope    string         `json:"scope"`
	Soft     bool           `json:"soft,omitempty"`
	Prorate  bool           `json:"prorate,omitempty"`
	Rollover *rollover      `json:"rollover,omitempty"`
	Draws    map[string]int `json:"draws,omitempty"`

	cells   map[string]int // by plan
	perSeat int
	adds    int // for each unit of the add-on
}

type catalog struct {
	features  []*feature
	pooled    bool // billing_scope is account
	trialDays int
	packDays  int // 0 for a top-up that does not expire
}

func drawCatalog(d dice) *catalog {
	c := &catalog{pooled: d.oneIn(2), trialDays: oneOf(d, 3, 7, 10, 14, 45), packDays: oneOf(d, 0, 0, 20, 90)}
	credits := drawMetered(d, pool, oneOf(d, "workspace", "account"))
	images := drawMetered(d, "images", oneOf(d, "workspace", "account", "user"))
	if !d.oneIn(4) {
		images.Draws = map[string]int{pool: 1 + d.IntN(4)}
	}
	c.features = []*feature{credits, images}
	switch d.IntN(3) {
	case 0:
		c.features = append(c.features, drawMetered(d, "chat", "user"))
	case 1:
		projects := &feature{Key: "projects", Kind: "count", Scope: oneOf(d, "workspace", "account", "user"), Soft: d.oneIn(3)}
		projects.drawAllowances(d)
		c.features = append(c.features, projects)
	}
	return c
}

func drawMetered(d dice, key, scope string) *feature {
	f := &feature{Key: key, Kind: "metered", Scope: scope, Soft: d.oneIn(3), Prorate: d.oneIn(3)}
	f.rhythm = drawRhythm(d)
	f.Rollover = drawRollover(d)
	f.drawAllowances(d)
	return f
}

func drawRhythm(d dice) rhythm {
	r := oneOf(d,
		rhythm{Reset: "month", Every: 1}, rhythm{Reset: "month", Every: 1}, rhythm{Reset: "month", Every: 1},
		rhythm{Reset: "week", Every: 1}, rhythm{Reset: "week", Every: 1}, rhythm{Reset: "day", Every: 1},
		rhythm{Reset: "month", Every: 3}, rhythm{Reset: "hour", Every: 12}, rhythm{Reset: "year", Every: 1},
	)
	r.Anchor = oneOf(d, "calendar", "calendar", "billing", "billing", "billing", "first_use")
	return r
}

func drawRollover(d dice) *rollover {
	if d.oneIn(3) {
		return nil
	}
	return &rollover{Max: oneOf(d, 15, 60, 150, 1000), Periods: oneOf(d, 1, 1, 2, 3)}
}

func (f *feature) drawAllowances(d dice) {
	f.cells = map[string]int{"free": oneOf(d, 0, 20, 40, 40), "basic": oneOf(d, 60, 100), "pro": oneOf(d, 90, 150, 200, unlimited)}
	f.perSeat = oneOf(d, 0, 10)
	f.adds = oneOf(d, 0, 25)
}

func (f *feature) metered() bool { return f.Kind == "metered" }

func (f *feature) String() string {
	return fmt.Sprintf("%s cells %v, a seat %d, an add-on %d", encode(f), f.cells, f.perSeat, f.adds)
}

func (c *catalog) feature(key string) *feature {
	return c.features[slices.IndexFunc(c.features, func(f *feature) bool { return f.Key == key })]
}

// cell returns a limit as a catalog or an override has it.
func cell(limit int) any {
	if limit == unlimited {
		return "unlimited"
	}
	return limit
}

func priceID(key, interval string) string { return "price_" + key + "_" + interval }

func prices(key string, cents int) []object {
	return []object{
		{"interval": "month", "cents": cents, "stripe_price": priceID(key, "month")},
		{"interval": "year", "cents": 10 * cents, "stripe_price": priceID(key, "year")},
	}
}

// document returns the catalog as it is applied.
func (c *catalog) document() object {
	cells := map[string]object{"free": {}, "basic": {}, "pro": {}}
	perSeat, adds := object{"members": 1}, object{"members": 1}
	features := []any{object{"key": "members", "kind": "count"}}
	for _, f := range c.features {
		features = append(features, f)
		for plan, limit := range f.cells {
			cells[plan][f.Key] = cell(limit)
		}
		if f.perSeat > 0 && f.cells["pro"] != unlimited {
			perSeat[f.Key] = f.perSeat
		}
		if f.adds > 0 {
			adds[f.Key] = f.adds
		}
	}
	settings := object{"default_plan": "free"}
	if c.pooled {
		settings["billing_scope"] = "account"
	}
	pack := object{"key": "pack", "feature": pool, "amount": packAmount, "cents": packCents, "stripe_price": "price_pack"}
	if c.packDays > 0 {
		pack["expires_days"] = c.packDays
	}
	return object{
		"settings": settings,
		"features": features,
		"plans": []object{
			{"key": "free", "entitlements": cells["free"]},
			{"key": "basic", "entitlements": cells["basic"], "trial_days": c.trialDays, "prices": prices("basic", 1000)},
			{"key": "pro", "entitlements": cells["pro"], "trial_days": c.trialDays, "prices": prices("pro", 5000), "per_seat": perSeat},
		},
		"addons":  []object{{"key": "extra", "adds": adds, "prices": prices("extra", 300)}},
		"top_ups": []object{pack},
	}
}

func encode(v any) []byte {
	data, err := json.Marshal(v)
	if err != nil {
		panic(err)
	}
	return data
}
