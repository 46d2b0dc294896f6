// Package contract holds the tests that keep the code and what is published
// beside it in step: template.yaml, events/, the OpenAPI document, the catalog's
// schema, and the tables that releases have written.
package contract
