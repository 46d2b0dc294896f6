// Package target decides whom a flag or segment applies to. It holds attribute values, user lists, segment rules
// and rollout buckets, and knows nothing of plans or storage.
//
// Rules and buckets follow Unleash's client specification, so a rollout moved from Unleash keeps its members.
// Matching does not allocate.
package target

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/plangate/plangate/shared/fault"
)

// Limits on the attributes of one user or one workspace.
const (
	MaxAttributes     = 50
	MaxAttributeName  = 64
	MaxAttributeBytes = 1024
)

type valueKind uint8

const (
	absent  valueKind = iota
	text              // a JSON string
	literal           // a JSON number or boolean, compared by its text
	list              // a JSON list: rules see each of its strings, numbers and booleans
	object            // a JSON object: kept, but no rule matches it
)

// Value is one attribute. The zero Value is a missing attribute.
type Value struct {
	kind     valueKind
	text     string
	elements []string // of a list
}

// Text returns the attribute that holds s.
func Text(s string) Value { return Value{kind: text, text: s} }

// Typed parses an attribute that a person typed: a list if s is a JSON list, and otherwise text.
func Typed(s string) (v Value) {
	if strings.HasPrefix(s, "[") && json.Unmarshal([]byte(s), &v) == nil {
		return v
	}
	return Text(s)
}

// String returns the text that rules see.
func (v Value) String() string { return v.text }

// AsText returns the value if it is a string or is missing.
func (v Value) AsText() (s string, ok bool) { return v.text, v.kind == text || v.kind == absent }

// UnmarshalJSON accepts any JSON value; null is a missing attribute.
func (v *Value) UnmarshalJSON(data []byte) error {
	switch data[0] {
	case 'n':
		*v = Value{}
	case '"':
		*v = Value{kind: text}
		return json.Unmarshal(data, &v.text)
	case '{':
		*v = Value{kind: object, text: string(data)}
	case '[':
		return v.unmarshalList(data)
	case 't', 'f':
		*v = Value{kind: literal, text: string(data)}
	default:
		*v = Value{kind: literal, text: numberText(data)}
	}
	return nil
}

func (v *Value) unmarshalList(data []byte) error {
	*v = Value{kind: list, text: string(data)}
	if v.size() > MaxAttributeBytes {
		return nil // Check refuses it
	}
	var elements []json.RawMessage
	err := json.Unmarshal(data, &elements)
	for _, raw := range elements {
		var element Value
		if !bytes.ContainsAny(raw[:1], "[{n") && element.UnmarshalJSON(raw) == nil {
			v.elements = append(v.elements, element.text)
		}
	}
	return err
}

// encoderEscapes undoes what encoding/json does to a list or an object when it is stored.
var encoderEscapes = strings.NewReplacer(`\u003c`, "<", `\u003e`, ">", `\u0026`, "&", `\u2028`, "\u2028", `\u2029`, "\u2029")

// size returns the bytes that count against the limit, so that a value which fitted still fits once it is stored.
func (v Value) size() int {
	if v.kind == text || len(v.text) <= MaxAttributeBytes {
		return len(v.text)
	}
	return len(encoderEscapes.Replace(v.text))
}

// numberText normalizes 12.0 and 1.2e1 to 12. A whole number keeps its digits, because a 64-bit ID does not
// survive a trip through float64.
func numberText(data []byte) string {
	if bytes.ContainsAny(data, ".eE") {
		if f, err := strconv.ParseFloat(string(data), 64); err == nil {
			return strconv.FormatFloat(f, 'f', -1, 64)
		}
	}
	return string(data)
}

// MarshalJSON writes the value with the type it arrived in.
func (v Value) MarshalJSON() ([]byte, error) {
	switch v.kind {
	case absent:
		return []byte("null"), nil
	case text:
		return json.Marshal(v.text)
	default:
		return []byte(v.text), nil
	}
}

// Attributes are the named values that rules read.
type Attributes map[string]Value

// Unnest replaces an attribute that holds an object by that object's members.
// Attributes already there keep their values.
func (a Attributes) Unnest(name string) {
	var inner Attributes
	if v := a[name]; v.kind == object && json.Unmarshal([]byte(v.text), &inner) == nil {
		delete(a, name)
		maps.Copy(inner, a)
		maps.Copy(a, inner)
	}
}

// Check refuses attributes past the limits; path names them in the error.
func (a Attributes) Check(path string) error {
	if len(a) == 0 {
		return nil
	}
	if len(a) > MaxAttributes {
		return fault.Field(path, "has %d attributes; the limit is %d", len(a), MaxAttributes)
	}
	for _, name := range slices.Sorted(maps.Keys(a)) {
		if n := utf8.RuneCountInString(name); n == 0 || n > MaxAttributeName {
			return fault.Field(path, "has a name of %d characters; the limit is 1 to %d", n, MaxAttributeName)
		}
		n := a[name].size()
		if n > MaxAttributeBytes {
			return fault.Field(path+"."+name, "is %d bytes long; the limit is %d", n, MaxAttributeBytes)
		}
	}
	return nil
}
