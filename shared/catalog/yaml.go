package catalog

import (
	"errors"
	"fmt"
	"regexp"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"
)

func readYAML(text []byte) (*node, *syntaxError) {
	tokens := lexer.Tokenize(string(text))
	if bad := checkNesting(tokens); bad != nil {
		return nil, bad
	}
	// Duplicates are let through so that they are listed with the other faults.
	file, err := parser.Parse(tokens, 0, parser.AllowDuplicateMapKey())
	if err != nil {
		if e, ok := errors.AsType[yaml.Error](err); ok && e.GetToken() != nil {
			return nil, &syntaxError{e.GetToken().Position.Line, clip(e.GetMessage())}
		}
		return nil, &syntaxError{1, clip(err.Error())}
	}
	var body ast.Node
	for _, doc := range file.Docs {
		if _, directive := doc.Body.(*ast.DirectiveNode); directive || doc.Body == nil {
			continue
		}
		if body != nil {
			return nil, &syntaxError{lineOf(doc.Body), "a second YAML document; a catalog is one document"}
		}
		body = doc.Body
	}
	if body == nil {
		return &node{line: 1}, nil
	}
	r := yamlReader{anchors: map[string]anchor{}}
	root := r.value(body, 0)
	return root, r.bad
}

// checkNesting refuses deep nesting before the parser, whose work grows with
// the square of the depth.
func checkNesting(tokens token.Tokens) *syntaxError {
	brackets, dashes := 0, 0
	for i, t := range tokens {
		if i > 0 && t.Position.Line != tokens[i-1].Position.Line {
			dashes = 0
		}
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			brackets++
		case token.SequenceEndType, token.MappingEndType:
			brackets--
		case token.SequenceEntryType, token.MappingKeyType:
			dashes++
		}
		if brackets > maxDepth || dashes > maxDepth {
			return tooDeep(t.Position.Line)
		}
	}
	return nil
}

var jsonNumber = regexp.MustCompile(`^-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?$`)

type anchor struct {
	node *node
	size int
}

// yamlReader turns the syntax tree into nodes, and stops at its first error.
type yamlReader struct {
	anchors map[string]anchor
	nodes   int
	bad     *syntaxError
}

func lineOf(n ast.Node) int {
	if n == nil || n.GetToken() == nil {
		return 1
	}
	return n.GetToken().Position.Line
}

func (r *yamlReader) value(in ast.Node, depth int) *node {
	out := &node{line: lineOf(in)}
	r.nodes++
	switch {
	case r.bad != nil:
		return out
	case depth > maxDepth:
		r.bad = tooDeep(out.line)
		return out
	case r.nodes > maxNodes:
		r.bad = tooManyNodes(out.line)
		return out
	}
	switch in := in.(type) {
	case nil, *ast.NullNode:
	case *ast.StringNode:
		out.kind, out.text = textNode, in.Value
		if in.Token.Type == token.StringType && jsonNumber.MatchString(in.Value) {
			out.kind = literalNode // the library takes 2e3, and a number past 64 bits, for text
		}
	case *ast.LiteralNode:
		out.kind, out.text = textNode, in.Value.Value
	case *ast.IntegerNode, *ast.FloatNode, *ast.BoolNode, *ast.InfinityNode, *ast.NanNode:
		out.kind, out.text = literalNode, in.GetToken().Value
	case *ast.MappingKeyNode:
		return r.value(in.Value, depth)
	case *ast.TagNode:
		return r.tagged(in, depth)
	case *ast.AnchorNode:
		before := r.nodes
		out = r.value(in.Value, depth)
		r.anchors[in.Name.GetToken().Value] = anchor{out, r.nodes - before}
	case *ast.AliasNode:
		return r.alias(in)
	case *ast.SequenceNode:
		out.kind = listNode
		for _, item := range in.Values {
			out.items = append(out.items, r.value(item, depth+1))
		}
	case *ast.MappingNode:
		r.mapping(out, in.Values, depth+1)
	case *ast.MappingValueNode:
		r.mapping(out, []*ast.MappingValueNode{in}, depth+1)
	default:
		r.bad = &syntaxError{out.line, fmt.Sprintf("unexpected %s", in.Type())}
	}
	return out
}

func (r *yamlReader) tagged(in *ast.TagNode, depth int) *node {
	if tag := in.Start.Value; len(tag) < 2 || tag[:2] != "!!" {
		r.bad = &syntaxError{lineOf(in), fmt.Sprintf("the tag %s is not supported; put quotes around text that starts with !", clip(tag))}
	}
	out := *r.value(in.Value, depth)
	if in.Start.Value == "!!str" && out.kind == literalNode {
		out.kind = textNode
	}
	return &out
}

func (r *yamlReader) alias(in *ast.AliasNode) *node {
	name := in.Value.GetToken().Value
	a, ok := r.anchors[name]
	if r.nodes += a.size; r.nodes > maxNodes {
		r.bad = tooManyNodes(lineOf(in))
	}
	if !ok {
		r.bad = &syntaxError{lineOf(in), fmt.Sprintf("the alias *%s has no anchor above it", clip(name))}
		return &node{}
	}
	return a.node
}

func (r *yamlReader) mapping(out *node, entries []*ast.MappingValueNode, depth int) {
	out.kind = mapNode
	var merged []*node
	for _, e := range entries {
		value := r.value(e.Value, depth)
		switch {
		case !e.Key.IsMergeKey():
			out.fields = append(out.fields, field{r.value(e.Key, depth).text, lineOf(e.Key), value})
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
