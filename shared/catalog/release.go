package catalog

import (
	"embed"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/moment"
)

// Ladder is the built-in example catalog.
//
//go:embed examples/ladder.yaml
var Ladder []byte

// Examples holds every example catalog, as examples/NAME.yaml.
//
//go:embed examples/*.yaml
var Examples embed.FS

// Release is one stored version of the catalog. The zero Release is the empty
// catalog of a new table.
type Release struct {
	Version  int64    `json:"version"`
	Document Document `json:"document"`
	// Bits is the position in a token's mask of every key that any release has
	// had. Entries are never removed, so no bit is given out twice.
	Bits map[string]int `json:"bits"`
	// TermsChanged is the last edit that changed the document's Terms.
	TermsChanged moment.Moment `json:"terms_changed,omitzero"`
	// Lookbacks holds the longest Lookback that a feature has had, if that was under an earlier release.
	Lookbacks map[string]time.Duration `json:"lookbacks,omitempty"`
	// Uncounted lists the keys that used to be counted features. The value is true if their counts belonged to
	// accounts.
	Uncounted map[string]bool `json:"uncounted,omitempty"`
}

// Next returns the release that follows r when doc is saved. notes warn of flags whose audience is not what the
// document seems to say.
func (r *Release) Next(doc *Document) (next *Release, notes []string) {
	next = &Release{Version: r.Version + 1, Document: *doc, Bits: map[string]int{}}
	next.Document.Plans = withVersionsInOrder(doc.Plans)
	maps.Copy(next.Bits, r.Bits)
	assign := func(key string) {
		if _, ok := next.Bits[key]; !ok {
			next.Bits[key] = len(next.Bits)
		}
	}
	for _, spec := range doc.Features {
		assign(spec.Key)
	}

	wasTargeted := map[string]bool{}
	for _, f := range r.Document.Flags {
		wasTargeted[f.Key] = f.Audience == targeted
	}
	next.Document.Flags = slices.Clone(doc.Flags)
	for i := range next.Document.Flags {
		f := &next.Document.Flags[i]
		assign(f.Key)
		// A beta must never open by accident: only an explicit "everyone" on a
		// flag that names nobody opens it.
		switch {
		case f.namesAnyone():
			if f.Audience == "everyone" {
				notes = append(notes, fmt.Sprintf(
					"flag %q names segments, users or workspaces, so it is targeted; remove them to open it to everyone", f.Key))
			}
			f.Audience = targeted
		case f.Audience == "" && wasTargeted[f.Key]:
			notes = append(notes, fmt.Sprintf(
				"flag %q stays targeted and now reaches nobody; set audience: everyone to open it", f.Key))
			f.Audience = targeted
		}
	}
	return next, notes
}

// CountedByAccount reports whether accounts own the counts of a key, now or when it was last counted.
// known is false if no release is known to have counted it.
func (c *Catalog) CountedByAccount(key string) (byAccount, known bool) {
	if f := c.Feature(key); f != nil && f.Limited() {
		return f.Spec.AccountScoped(), true
	}
	byAccount, known = c.Uncounted[key]
	return byAccount, known
}

// Clone returns a copy that shares nothing.
func (d *Document) Clone() *Document {
	data, _ := json.Marshal(d) // a Document holds only what JSON can
	clone := new(Document)
	_ = json.Unmarshal(data, clone) // and reads what it wrote
	return clone
}
