package catalogfile

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"reflect"
	"slices"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"

	"github.com/plangate/plangate/shared/catalog"
)

// errNotSpliced is returned if the edited file would not parse to the intended catalog.
var errNotSpliced = errors.New("the versions cannot be added to the file as it is laid out, perhaps because of an alias or a blank field")

// WithVersions adds plan versions, or entries of existing versions, to a catalog file. Everything else is left
// exactly as it was, including comments, layout and encoding.
func WithVersions(data []byte, versions map[string][]catalog.PlanVersion) ([]byte, error) {
	wanted, err := Parse(data)
	if err != nil {
		return nil, err
	}
	text, _ := readText(data) // it has been parsed
	var file yaml.Node
	if yaml.Unmarshal(versionDirective.ReplaceAll(text, []byte("%YAML 1.1")), &file) != nil || len(file.Content) == 0 {
		return nil, errNotSpliced
	}
	s := splicer{lines: strings.SplitAfter(string(text), "\n"), isJSON: json.Valid(text)}
	plans := child(file.Content[0], "plans")
	for i := range wanted.Plans {
		p := &wanted.Plans[i]
		if next, named := versions[p.Key]; named && plans != nil && i < len(plans.Content) {
			s.merge(plans.Content[i], treeOf(catalog.Plan{Versions: p.Versions}), treeOf(catalog.Plan{Versions: next}))
			p.Versions = next
		}
	}

	out, err := saveAs(data, s.apply())
	if err != nil {
		return nil, err
	}
	got, err := Parse(out)
	if err != nil || !reflect.DeepEqual(asReleased(got), asReleased(wanted)) {
		return nil, errNotSpliced
	}
	return out, nil
}

func asReleased(d *catalog.Document) *catalog.Document {
	release, _ := new(catalog.Release).Next(d)
	return release.Document.Clone()
}

func treeOf(part any) *node {
	text, _ := json.Marshal(part) // a part of a Document
	root, _ := readTree(text)
	return root
}

func child(mapping *yaml.Node, name string) *yaml.Node {
	for i := 0; mapping.Kind == yaml.MappingNode && i < len(mapping.Content); i += 2 {
		if strings.EqualFold(strings.TrimSpace(mapping.Content[i].Value), name) {
			return mapping.Content[i+1]
		}
	}
	return nil
}

// splice puts text in place of some characters of a line. Lines and columns count from 1.
type splice struct {
	line, column, length int
	text                 string
}

type splicer struct {
	lines   []string
	isJSON  bool
	splices []splice
}

// merge inserts whatever wants has and has lacks, at the place in the file that has was read from.
func (s *splicer) merge(at *yaml.Node, has, wants *node) {
	more := &node{kind: wants.kind}
	for _, f := range wants.fields {
		switch place, old := child(at, f.name), has.field(f.name); {
		case place == nil && old == nil:
			more.fields = append(more.fields, f)
		case place != nil:
			s.merge(place, cmp.Or(old, &node{}), f.value)
		}
	}
	for _, item := range wants.items {
		sameKey := func(other *node) bool { return item.kind != mapNode || other.word("key") == item.word("key") }
		switch i := slices.IndexFunc(has.items, sameKey); {
		case i < 0:
			more.items = append(more.items, item)
		case i < len(at.Content):
			s.merge(at.Content[i], has.items[i], item)
		}
	}
	switch {
	case wants.kind == literalNode && wants.text != has.text:
		s.splices = append(s.splices, splice{line: at.Line, column: at.Column, length: len(at.Value), text: wants.text})
	case more.fields == nil && more.items == nil:
	case at.Style&yaml.FlowStyle != 0:
		s.addInFlow(at, more)
	case len(at.Content) > 0:
		s.addToBlock(at, more)
	}
}

// addToBlock writes after the last line of a list or mapping that is laid out by indents.
func (s *splicer) addToBlock(at *yaml.Node, more *node) {
	first := at.Content[0]
	indent := first.Column - 1
	if at.Kind == yaml.SequenceNode {
		indent = at.Column - 1
	}
	last := first.Line
	for n := last + 1; n <= len(s.lines); n++ {
		line := s.lines[n-1]
		words := strings.TrimSpace(line)
		depth := len(line) - len(strings.TrimLeft(line, " "))
		if words == "" || words[0] == '#' && depth <= indent {
			continue
		}
		if depth < indent || depth == indent && at.Kind == yaml.SequenceNode && words[0] != '-' {
			break
		}
		last = n
	}
	var block bytes.Buffer
	writeBlock(&block, more, strings.Repeat(" ", indent), strings.Repeat(" ", indent))
	end := utf8.RuneCountInString(strings.TrimSuffix(s.lines[last-1], "\n")) + 1
	s.splices = append(s.splices, splice{line: last, column: end, text: "\n" + strings.TrimSuffix(block.String(), "\n")})
}

// addInFlow writes before the last entry of a list or mapping that is in brackets.
func (s *splicer) addInFlow(at *yaml.Node, more *node) {
	whole := oneLine(more, s.isJSON)
	entries := whole[1 : len(whole)-1]
	if len(at.Content) == 0 {
		s.splices = append(s.splices, splice{line: at.Line, column: at.Column + 1, text: entries})
		return
	}
	last := at.Content[len(at.Content)-1]
	if at.Kind == yaml.MappingNode {
		last = at.Content[len(at.Content)-2]
	}
	gap := " "
	if lead, _ := cutAt(s.lines[last.Line-1], last.Column); strings.TrimSpace(lead) == "" {
		gap = "\n" + lead
	}
	s.splices = append(s.splices, splice{line: last.Line, column: last.Column, text: entries + "," + gap})
}

func oneLine(n *node, asJSON bool) string {
	quote := func(s string) string {
		if !asJSON {
			return yamlText(s, true)
		}
		quoted, _ := json.Marshal(s) // any text can be
		return string(quoted)
	}
	var parts []string
	for _, item := range n.items {
		parts = append(parts, oneLine(item, asJSON))
	}
	for _, f := range n.fields {
		parts = append(parts, quote(f.name)+": "+oneLine(f.value, asJSON))
	}
	switch n.kind {
	case textNode:
		return quote(n.text)
	case listNode:
		return "[" + strings.Join(parts, ", ") + "]"
	case mapNode:
		return "{" + strings.Join(parts, ", ") + "}"
	default:
		return n.text
	}
}

// cutAt splits a line before a column.
func cutAt(line string, column int) (before, after string) {
	runes := []rune(line)
	at := min(column-1, len(runes))
	return string(runes[:at]), string(runes[at:])
}

// apply makes the splices from the end of the file backwards, so that earlier positions stay valid. Splices at the
// same position keep their order.
func (s *splicer) apply() []byte {
	slices.SortStableFunc(s.splices, func(a, b splice) int { return cmp.Or(a.line-b.line, a.column-b.column) })
	for _, x := range slices.Backward(s.splices) {
		before, rest := cutAt(s.lines[x.line-1], x.column)
		_, after := cutAt(rest, x.length+1)
		s.lines[x.line-1] = before + x.text + after
	}
	return []byte(strings.Join(s.lines, ""))
}
