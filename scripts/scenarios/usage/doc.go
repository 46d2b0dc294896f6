// Package usage holds the scenarios of counting: consumes, limits, credits, rollover, and races on one
// counter.
package usage
