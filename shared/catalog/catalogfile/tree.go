package catalogfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
)

// Limits on a catalog file.
const (
	MaxBytes = 4 << 20
	maxDepth = 32
	maxNodes = 1_000_000 // counted with every alias expanded
)

type nodeKind uint8

const (
	nullNode nodeKind = iota
	textNode
	literalNode // a number or a boolean, written without quotes
	listNode
	mapNode
)

func (k nodeKind) String() string {
	return [...]string{"nothing", "text", "a single value", "a list", "a mapping"}[k]
}

// node is a YAML or JSON value that remembers its line.
type node struct {
	kind   nodeKind
	blank  bool // a null that is written as nothing at all
	line   int
	text   string
	items  []*node
	fields []field
}

type field struct {
	name  string
	line  int
	value *node
}

type syntaxError struct {
	line    int
	message string
}

func tooDeep(line int) *syntaxError {
	return &syntaxError{line, fmt.Sprintf("nested too deeply; the limit is %d levels", maxDepth)}
}

var (
	tooManyNodes = fmt.Sprintf("too many values; the limit is %d, with aliases expanded", maxNodes)
	tooMuchText  = fmt.Sprintf("too much text; the limit is %d bytes, with aliases expanded", MaxBytes)
)

func (e *syntaxError) tooLarge() bool { return e.message == tooManyNodes || e.message == tooMuchText }

func jsonComment(line int) *syntaxError {
	return &syntaxError{line, "JSON has no comments; remove this one, or write the file as YAML, where they begin with #"}
}

// readTree reads JSON as JSON, since YAML readers differ on its escapes, and
// everything else as YAML.
func readTree(data []byte) (*node, *syntaxError) {
	text, bad := readText(data)
	if bad != nil {
		return nil, bad
	}
	switch start := bytes.TrimLeft(text, " \t\n"); {
	case roughNodes(text) > maxNodes: // building the tree to find that out would take 500 MB
		return nil, &syntaxError{1, tooManyNodes}
	case startsComment(start):
		return nil, jsonComment(lineAt(text, len(text)-len(start)))
	case !bytes.HasPrefix(start, []byte("{")):
		return readYAML(text)
	}
	err := json.Unmarshal(text, new(json.RawMessage))
	if err == nil {
		r := jsonReader{text: text, dec: json.NewDecoder(bytes.NewReader(text)), line: 1}
		r.dec.UseNumber()
		return r.value(0)
	}
	at := 0
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		at = max(int(syntax.Offset)-1, 0)
	}
	if startsComment(text[at:]) {
		return nil, jsonComment(lineAt(text, at))
	}
	if root, bad := readYAML(text); bad == nil || bad.tooLarge() {
		return root, bad // YAML's flow style, or JSON with a trailing comma
	}
	return nil, &syntaxError{lineAt(text, at), err.Error()}
}

// roughNodes estimates the number of values by counting separators. It also counts those inside strings, but that
// matters only if there are about a million of them.
func roughNodes(text []byte) int {
	return bytes.Count(text, []byte(",")) + bytes.Count(text, []byte("- "))
}

func startsComment(text []byte) bool {
	return bytes.HasPrefix(text, []byte("//")) || bytes.HasPrefix(text, []byte("/*"))
}

// jsonReader builds the tree of a text that is known to be valid JSON.
type jsonReader struct {
	text                []byte
	dec                 *json.Decoder
	offset, line, nodes int
}

func (r *jsonReader) token() json.Token {
	t, _ := r.dec.Token() // cannot fail on valid JSON
	end := int(r.dec.InputOffset())
	r.line += bytes.Count(r.text[r.offset:end], []byte("\n"))
	r.offset = end
	return t
}

func (r *jsonReader) value(depth int) (*node, *syntaxError) {
	t := r.token()
	n := &node{line: r.line}
	if r.nodes++; r.nodes > maxNodes {
		return nil, &syntaxError{r.line, tooManyNodes}
	}
	switch t := t.(type) {
	case string:
		n.kind, n.text = textNode, t
	case json.Number:
		n.kind, n.text = literalNode, t.String()
	case bool:
		n.kind, n.text = literalNode, strconv.FormatBool(t)
	case json.Delim:
		if depth == maxDepth {
			return nil, tooDeep(r.line)
		}
		n.kind = listNode
		if t == '{' {
			n.kind = mapNode
		}
		return n, r.children(n, depth+1)
	}
	return n, nil
}

func (r *jsonReader) children(n *node, depth int) *syntaxError {
	for r.dec.More() {
		var f field
		if n.kind == mapNode {
			f.name, _ = r.token().(string)
			f.line = r.line
		}
		var bad *syntaxError
		if f.value, bad = r.value(depth); bad != nil {
			return bad
		}
		if n.kind == mapNode {
			n.fields = append(n.fields, f)
		} else {
			n.items = append(n.items, f.value)
		}
	}
	r.token() // the closing bracket
	return nil
}
