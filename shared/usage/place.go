package usage

import (
	"crypto/sha256"
	"fmt"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/workspace"
)

// Owner is the workspace or the account that has some counts.
type Owner struct {
	Workspace string `json:"w,omitempty"`
	// Generation is the workspace's. It tells its counts from those of a deleted workspace with the same ID.
	Generation string `json:"e,omitempty"`
	Account    string `json:"a,omitempty"`
}

// Key names one count.
type Key struct {
	Owner
	Feature string `json:"f,omitempty"`
	// User is a digest of the user's ID, where each user has a count.
	User string `json:"u,omitempty"`
}

// Place is a count at one time. When an owner hands its shared counts over in a move, it leaves a
// forwarding address under its number of handovers so far. So a Place leads to wherever the count is now.
type Place struct {
	Key
	Handovers int `json:"h,omitempty"`
}

// PlaceOf returns where a workspace has the count of a key that the catalog counts, or once did. user may be empty.
func PlaceOf(c *catalog.Catalog, w *workspace.Workspace, feature, user string) Place {
	if shared, _ := c.CountedByAccount(feature); shared {
		return SharedPlace(w, feature)
	}
	p := Place{Key: Key{Owner: OwnerOf(w), Feature: feature}, Handovers: w.Handovers}
	if f := c.Feature(feature); f != nil && f.Limited() && f.Spec.UserScoped() {
		p.User = UserDigest(user)
	}
	return p
}

// SharedPlace returns where a workspace has the count of a feature that accounts share.
func SharedPlace(w *workspace.Workspace, feature string) Place {
	if w.Account == "" {
		return Place{Key: Key{Owner: OwnerOf(w), Feature: feature}, Handovers: w.Handovers}
	}
	p := Place{Key: Key{Owner: Owner{Account: w.Account}, Feature: feature}}
	if w.Shared != nil {
		p.Handovers = w.Shared.Handovers
	}
	return p
}

// HandedOver reports whether a counter, which may be nil, has been handed over since its owner was as the place has it.
func (p Place) HandedOver(c *Counter) bool { return c.belongsTo(p.Key) && c.Handovers > p.Handovers }

// OwnerOf returns a workspace as the owner of its own counts.
func OwnerOf(w *workspace.Workspace) Owner { return Owner{Workspace: w.ID, Generation: w.Generation} }

// UserDigest stands for a user's ID, which may hold any character. It is empty for an empty ID.
func UserDigest(id string) string {
	if id == "" {
		return ""
	}
	return fmt.Sprintf("%.16x", sha256.Sum256([]byte(id)))
}
