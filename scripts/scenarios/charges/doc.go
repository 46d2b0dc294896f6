// Package charges holds the scenarios of charging for usage: overage, its cap and its invoices, and automatic top-ups.
package charges
