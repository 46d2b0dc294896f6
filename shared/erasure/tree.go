package erasure

import (
	"encoding/json"
	"strings"
)

// Object is a JSON object. Documents are erased as JSON and not as Go types, so that one rule serves every stored format.
type Object = map[string]any

// Parse reads a JSON document, and keeps its numbers exact.
func Parse(text string) (doc any, err error) {
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	err = decoder.Decode(&doc)
	return doc, err
}

// As returns a JSON value as a string, a list or an Object. It is the zero value if the value is something else.
func As[T string | []any | Object](value any) T {
	typed, _ := value.(T)
	return typed
}

// opaque are the fields whose content is the application's. A name in them means nothing to Plangate.
var opaque = map[string]bool{
	"attributes": true, "properties": true, "entitlements": true, "value": true, "default": true, "default_value": true,
}

// Walk visits each object of a document, outermost first.
func Walk(doc any, visit func(Object)) {
	switch doc := doc.(type) {
	case Object:
		visit(doc)
		for name, value := range doc {
			if !opaque[name] {
				Walk(value, visit)
			}
		}
	case []any:
		for _, value := range doc {
			Walk(value, visit)
		}
	}
}
