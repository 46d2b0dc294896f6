package catalogfile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/plangate/plangate/shared/fault"
)

var (
	// The library reads YAML 1.2, and refuses a file that says so.
	versionDirective = regexp.MustCompile(`(?m)^%YAML 1\.2\b`)
	libraryError     = regexp.MustCompile(`^yaml: (?:line (\d+): )?(.*)`)
)

// readYAML uses the library only for its syntax tree, which takes time in
// proportion to the text and leaves aliases unexpanded.
func readYAML(text []byte) (*node, *syntaxError) {
	if at := versionDirective.FindIndex(text[:min(len(text), 4096)]); at != nil {
		text = slices.Concat(text[:at[0]], []byte("%YAML 1.1"), text[at[1]:])
	}
	var body *yaml.Node
	for documents := yaml.NewDecoder(bytes.NewReader(text)); ; {
		var doc yaml.Node
		switch err := documents.Decode(&doc); {
		case errors.Is(err, io.EOF):
			if body == nil {
				return &node{line: 1}, nil
			}
			r := yamlReader{anchors: map[*yaml.Node]anchor{}}
			root := r.value(body, 0)
			return root, r.bad
		case err != nil:
			return nil, yamlError(text, err)
		case doc.Content[0].Tag == "!!null":
		case body != nil:
			return nil, &syntaxError{doc.Content[0].Line, "a second YAML document; a catalog is one document"}
		default:
			body = doc.Content[0]
		}
	}
}

var tabIndent = regexp.MustCompile(`(?m)^ *\t[ \t]*[^\s#]`)

func yamlError(text []byte, err error) *syntaxError {
	bad := &syntaxError{1, err.Error()}
	if m := libraryError.FindStringSubmatch(bad.message); m != nil {
		line, _ := strconv.Atoi(m[1]) // the first line is not named
		bad = &syntaxError{max(line, 1), m[2]}
	}
	lines := bytes.SplitN(text, []byte("\n"), bad.line+1)
	switch at, line := tabIndent.FindIndex(text), string(lines[min(bad.line, len(lines))-1]); {
	case strings.HasPrefix(line, "```"):
		return &syntaxError{bad.line, "this is a Markdown fence; remove it"}
	case bytes.Contains(text, []byte(":\u00a0")):
		return &syntaxError{lineAt(text, bytes.Index(text, []byte(":\u00a0"))), "a no-break space follows a colon; replace it with an ordinary space"}
	case strings.Contains(bad.message, "max depth"):
		return tooDeep(bad.line)
	case at != nil && (strings.Contains(bad.message, "tab") || strings.Contains(bad.message, "cannot start any token")):
		return &syntaxError{lineAt(text, at[0]), "a tab is used to indent; YAML takes only spaces"}
	}
	bad.message = fault.Clip(bad.message)
	return bad
}

type anchor struct {
	node *node
	size size
}

// size is what has been read, with aliases expanded.
type size struct{ nodes, bytes int }

// yamlReader turns the syntax tree into nodes, and stops at its first error.
type yamlReader struct {
	anchors map[*yaml.Node]anchor
	size
	bad *syntaxError
}

func (r *yamlReader) value(in *yaml.Node, depth int) *node {
	out, before := &node{line: in.Line}, r.size
	r.nodes++
	switch {
	case r.bad != nil:
	case depth > maxDepth:
		r.bad = tooDeep(in.Line)
	case in.Style&yaml.TaggedStyle != 0 && !strings.HasPrefix(in.Tag, "!!"):
		r.bad = &syntaxError{in.Line, fmt.Sprintf("the tag %s is not supported; put quotes around text that starts with !", fault.Clip(in.Tag))}
	case in.Kind == yaml.AliasNode:
		a, complete := r.anchors[in.Alias]
		r.size = size{r.nodes + a.size.nodes, r.bytes + a.size.bytes}
		if complete {
			out = a.node
		} else {
			r.bad = &syntaxError{in.Line, fmt.Sprintf("the alias *%s is inside its own anchor", fault.Clip(in.Value))}
		}
	case in.Kind == yaml.SequenceNode:
		out.kind = listNode
		for i := 0; i < len(in.Content) && r.bad == nil; i++ {
			out.items = append(out.items, r.value(in.Content[i], depth+1))
		}
	case in.Kind == yaml.MappingNode:
		r.mapping(out, in.Content, depth+1)
	case in.Tag == "!!int", in.Tag == "!!float", in.Tag == "!!bool":
		out.kind, out.text = literalNode, in.Value
	case in.Tag != "!!null":
		out.kind, out.text = textNode, in.Value
	default:
		out.blank = in.Value == ""
	}
	if in.Kind == yaml.ScalarNode {
		r.bytes += len(in.Value)
	}
	switch {
	case r.bad != nil:
	case r.nodes > maxNodes:
		r.bad = &syntaxError{in.Line, tooManyNodes}
	case r.bytes > MaxBytes:
		r.bad = &syntaxError{in.Line, tooMuchText}
	}
	if in.Anchor != "" {
		r.anchors[in] = anchor{out, size{r.nodes - before.nodes, r.bytes - before.bytes}}
	}
	return out
}

func (r *yamlReader) mapping(out *node, entries []*yaml.Node, depth int) {
	out.kind = mapNode
	var merged []*node
	for i := 0; i < len(entries) && r.bad == nil; i += 2 {
		name, value := r.value(entries[i], depth), r.value(entries[i+1], depth)
		switch {
		case name.kind == listNode || name.kind == mapNode:
			r.bad = &syntaxError{name.line, "a key must be text; put quotes around a value that starts with { or ["}
		case entries[i].Tag != "!!merge":
			out.fields = append(out.fields, field{name: cmp.Or(name.text, entries[i].Value), line: entries[i].Line, value: value})
		case value.kind == listNode:
			merged = append(merged, value.items...)
		default:
			merged = append(merged, value)
		}
	}
	if merged == nil {
		return
	}
	taken := map[string]bool{}
	for _, f := range out.fields {
		taken[f.name] = true
	}
	for _, m := range merged {
		if m.kind != mapNode && r.bad == nil {
			r.bad = &syntaxError{out.line, "<< merges mappings only"}
		}
		for _, f := range m.fields {
			if !taken[f.name] {
				taken[f.name] = true
				out.fields = append(out.fields, f)
			}
		}
	}
}
