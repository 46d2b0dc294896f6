// Package clients holds the scenarios of the Go client, against a real server.
package clients
