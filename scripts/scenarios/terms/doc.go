// Package terms tests scheduled changes, the terms of trials, and contracts, through the real handlers.
package terms
