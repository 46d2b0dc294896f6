// Package erasure tests the erasure of people and tenants through the real handlers.
package erasure
