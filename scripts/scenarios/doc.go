// Package scenarios holds the tests that drive Plangate as its users do: over
// HTTP, through the real handlers and the real SDK.
package scenarios
