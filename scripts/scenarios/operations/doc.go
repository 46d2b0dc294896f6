// Package operations holds the scenarios of running Plangate: the command line, backups, import and
// export, faults, size limits, and the commands in the docs.
package operations
