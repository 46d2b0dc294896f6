// Package access holds the scenarios of who may use a feature: checks, flags, tokens and OpenFeature.
package access
