// Package books holds the property tests of the four laws of a count, which docs/usage.md states.
//
// A life is a seeded series of changes and operations on a random catalog. It is played through the real handlers of two
// servers. In the busy one, members also consume 1 and release it at random moments, and the expirer runs. The two must
// always answer alike, and as a reference ledger does.
//
// The ledger is written from the manual, and shares no code with the product's balance. It keeps every unit, and is told of
// everything as it happens. It takes a plan's allowance from /v1/entitlements, which reads no count. Where the manual leaves
// a case open, the ledger gives up on that feature for the rest of the life, and the laws that need no ledger still apply.
//
// A failure prints the life's story. To play seed 137 again:
//
//	go test ./scripts/books -books 138 -run 'FourLaws/^137$'
package books
