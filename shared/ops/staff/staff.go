// Package staff manages API keys, console sessions, the key that signs tokens, and the audit log.
package staff

import "github.com/plangate/plangate/shared/app"

// Ops administers one deployment.
type Ops struct{ *app.App }

// New returns the operations of an app.
func New(a *app.App) *Ops { return &Ops{a} }
