// Package clientjs holds the JavaScript client's source, so that a Go
// application can serve the web components without npm.
package clientjs

import "embed"

// Files has the modules under src/. A page imports src/components.js.
//
//go:embed src
var Files embed.FS
