// Package billing holds the scenarios of paying: checkout, plan changes, trials, accounts, and what
// Stripe reports.
package billing
