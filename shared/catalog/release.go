package catalog

import (
	"embed"
	"fmt"
	"maps"
	"slices"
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
}

// Next returns the release that follows r when doc is saved, and notes on
// anything in it that does not mean what it seems to.
func (r *Release) Next(doc *Document) (next *Release, notes []string) {
	next = &Release{Version: r.Version + 1, Document: *doc, Bits: map[string]int{}}
	maps.Copy(next.Bits, r.Bits)
	assign := func(key string) {
		if _, ok := next.Bits[key]; !ok {
			next.Bits[key] = len(next.Bits)
		}
	}
	for _, f := range doc.Features {
		assign(f.Key)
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
				notes = append(notes, fmt.Sprintf("flag %q names segments, users or workspaces, so it is targeted; remove them to open it to everyone", f.Key))
			}
			f.Audience = targeted
		case f.Audience == "" && wasTargeted[f.Key]:
			notes = append(notes, fmt.Sprintf("flag %q stays targeted and now reaches nobody; set audience: everyone to open it", f.Key))
			f.Audience = targeted
		}
	}
	return next, notes
}
