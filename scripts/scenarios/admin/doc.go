// Package admin holds the scenarios of what staff do: the catalog, keys, the directory, the audit log
// and the console.
package admin
