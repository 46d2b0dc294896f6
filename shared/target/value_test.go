package target

import (
	"encoding/json"
	"errors"
	"strconv"
	"strings"
	"testing"

	"github.com/plangate/plangate/shared/fault"
)

func attributesOf(t *testing.T, text string) (a Attributes) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &a); err != nil {
		t.Fatal(err)
	}
	return a
}

func wantJSON(t *testing.T, v any, want string) {
	t.Helper()
	if got, err := json.Marshal(v); err != nil || string(got) != want {
		t.Errorf("got %s, %v; want %s", got, err, want)
	}
}

func TestAValueKeepsTheTypeItArrivedIn(t *testing.T) {
	for _, c := range []struct {
		name, given, seen, written string
		isText                     bool
	}{
		{"text loses its escapes", `"caf\u00e9"`, "café", `"café"`, true},
		{"digits in quotes stay text", `"12.0"`, "12.0", `"12.0"`, true},
		{"null is missing", `null`, "", `null`, true},
		{"true is a boolean", `true`, "true", `true`, false},
		{"false is a boolean", `false`, "false", `false`, false},
		{"a whole number loses its point", `12.0`, "12", `12`, false},
		{"an exponent is written out", `12E2`, "1200", `1200`, false},
		{"a fraction keeps every digit", `0.1250`, "0.125", `0.125`, false},
		{"a 64-bit ID keeps its digits", `9007199254740993`, "9007199254740993", `9007199254740993`, false},
		{"a number past any float stays as typed", `1e999`, "1e999", `1e999`, false},
		{"a list stays whole", `["a",1,{}]`, `["a",1,{}]`, `["a",1,{}]`, false},
		{"an object stays whole", `{"a":1}`, `{"a":1}`, `{"a":1}`, false},
	} {
		t.Run(c.name, func(t *testing.T) {
			v := attributesOf(t, `{"x":`+c.given+`}`)["x"]
			if v.String() != c.seen {
				t.Errorf("rules see %q, want %q", v, c.seen)
			}
			if s, ok := v.AsText(); ok != c.isText || ok && s != c.seen {
				t.Errorf("as text it is %q, %t", s, ok)
			}
			wantJSON(t, v, c.written)
		})
	}
}

func TestTypedTextIsAListOnlyIfItIsOneInJSON(t *testing.T) {
	for typed, want := range map[string]string{`["a",2]`: `["a",2]`, `[a, b]`: `"[a, b]"`, `12`: `"12"`, `{}`: `"{}"`, ``: `""`} {
		wantJSON(t, Typed(typed), want)
	}
}

func TestUnnest(t *testing.T) {
	for _, c := range []struct{ name, given, want string }{
		{"an object gives way to its members", `{"custom":{"a":1},"b":2}`, `{"a":1,"b":2}`},
		{"an attribute already there wins", `{"custom":{"a":1},"a":2}`, `{"a":2}`},
		{"a member may have the object's name", `{"custom":{"custom":1}}`, `{"custom":1}`},
		{"text that looks like an object stays", `{"custom":"{}"}`, `{"custom":"{}"}`},
		{"other objects stay", `{"other":{"a":1}}`, `{"other":{"a":1}}`},
	} {
		t.Run(c.name, func(t *testing.T) {
			a := attributesOf(t, c.given)
			a.Unnest("custom")
			wantJSON(t, a, c.want)
		})
	}
}

func TestTheLimitsOnAttributes(t *testing.T) {
	many := func(n int) Attributes {
		a := Attributes{}
		for i := range n {
			a[strconv.Itoa(i)] = Text("x")
		}
		return a
	}
	for _, c := range []struct {
		name    string
		given   Attributes
		refusal string
	}{
		{"none is fine", nil, ""},
		{"50 fit", many(50), ""},
		{"51 do not", many(51), "user: has 51 attributes; the limit is 50"},
		{"a name is measured in characters", Attributes{strings.Repeat("é", 64): {}}, ""},
		{"a name of 65 is too long", Attributes{strings.Repeat("a", 65): {}}, "user: has a name of 65 characters; the limit is 1 to 64"},
		{"a name cannot be empty", Attributes{"": {}}, "user: has a name of 0 characters; the limit is 1 to 64"},
		{"a value of 1,024 bytes fits", Attributes{"a": Text(strings.Repeat("é", 512))}, ""},
		{"a value of 1,025 does not", Attributes{"a": Text(strings.Repeat("é", 512) + "x")}, "user.a: is 1025 bytes long; the limit is 1024"},
		{"a list is measured whole", Attributes{"a": listOfSize(1025)}, "user.a: is 1025 bytes long; the limit is 1024"},
	} {
		t.Run(c.name, func(t *testing.T) {
			err := c.given.Check("user")
			f, _ := errors.AsType[*fault.Error](err)
			if (err == nil) != (c.refusal == "") || err != nil && (f.Kind != fault.Invalid || f.Message != c.refusal) {
				t.Errorf("got %v, want %q", err, c.refusal)
			}
		})
	}
}

// listOfSize returns a list that holds "a".
func listOfSize(bytes int) Value { return Typed(`["a","` + strings.Repeat("x", bytes-8) + `"]`) }

func TestRulesSeeIntoAListOfTheLargestSize(t *testing.T) {
	m := compiled(t, Rule{Attribute: "x", Op: "in", Values: []string{"a"}})
	if !m.Match(&Subject{UserAttributes: Attributes{"x": listOfSize(1024)}}) {
		t.Error("the element is not found")
	}
}

func TestAListThatFitsStillFitsOnceItIsStored(t *testing.T) {
	given := attributesOf(t, `{"teams": ["`+strings.Repeat("<&>\u2028", 170)+`"]}`)
	data, err := json.Marshal(given)
	if err != nil {
		t.Fatal(err)
	}
	stored := attributesOf(t, string(data))
	err = stored.Check("attributes")
	if err != nil || len(stored["teams"].elements) != 1 {
		t.Errorf("it has %d elements, and the fault %v", len(stored["teams"].elements), err)
	}
}
