// Package events holds the scenarios of the events that Plangate emits, and their delivery to webhooks
// and EventBridge.
package events
