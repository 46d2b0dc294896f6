package catalogfile

import (
	"encoding/json"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
)

// Part is the text of one plan, add-on, feature, segment or flag, or of the settings.
type Part struct {
	root   *node
	report *report
	path   string // in its document
}

// ReadPart reads a mapping in YAML or JSON.
func ReadPart(data []byte) (*Part, error) {
	root, err := readRoot(data)
	if err != nil {
		return nil, err
	}
	if root.kind != mapNode {
		return nil, fault.Field("body", "expected a mapping, found %s", root.kind)
	}
	// The answer to an edit is the part with the catalog's warnings, and may be sent back as it is.
	root.fields = slices.DeleteFunc(root.fields, func(f field) bool { return f.name == "warnings" })
	return &Part{root: root, report: newReport()}, nil
}

// FillFrom copies from was, the part's previous state, the fields that the part leaves out.
func (p *Part) FillFrom(was any) error {
	text, _ := json.Marshal(was) // a part of a Document
	old, err := readRoot(text)
	if err == nil {
		p.root.fillFrom(old)
	}
	return err
}

// DefaultKey gives the part a key, unless it names one.
func (p *Part) DefaultKey(key string) {
	if p.root.field("key") == nil {
		p.root.fields = append(p.root.fields, field{"key", 1, &node{kind: textNode, text: key}})
	}
}

// Decode overwrites the value that into points to, which is at path in doc. Any faults are reported by Check.
func (p *Part) Decode(doc *catalog.Document, into any, path string) {
	configs := map[string]bool{}
	for _, spec := range doc.Features {
		configs[spec.Key] = spec.Config()
	}
	value := reflect.ValueOf(into).Elem()
	value.SetZero()
	p.path = path
	decoder{report: p.report, configs: configs}.value(p.root, value, path, "")
}

// Check validates the document that contains the part. The paths of faults inside the part are relative to it.
func (p *Part) Check(doc *catalog.Document) error {
	validate(doc, p.report)
	for i := range p.report.faults {
		f := &p.report.faults[i]
		inner, inPart := strings.CutPrefix(f.Path, p.path+".")
		if inPart {
			f.Path = inner
		} else {
			f.Line = 0
			f.Owner = ownerOf(doc, f.Path)
		}
	}
	return p.report.err()
}

var partPath = regexp.MustCompile(`^(\w+)s\[(\d+)\]`)

// ownerOf names the part of a document that a path leads into. It is empty for any other path.
func ownerOf(doc *catalog.Document, path string) string {
	match := partPath.FindStringSubmatch(path)
	if match == nil {
		return ""
	}
	i, _ := strconv.Atoi(match[2]) // it is an index
	switch match[1] {
	case "plan":
		return fmt.Sprintf("plan %q", doc.Plans[i].Key)
	case "addon":
		return fmt.Sprintf("add-on %q", doc.Addons[i].Key)
	case "top_up":
		return fmt.Sprintf("top-up %q", doc.TopUps[i].Key)
	case "feature":
		return fmt.Sprintf("feature %q", doc.Features[i].Key)
	case "segment":
		return fmt.Sprintf("segment %q", doc.Segments[i].Key)
	}
	return fmt.Sprintf("flag %q", doc.Flags[i].Key)
}

// Check validates a document that was not read from a file, so its faults have no lines.
func Check(doc *catalog.Document) error { return (&Part{report: newReport()}).Check(doc) }

// fillFrom copies from old the fields that n lacks. The merge is shallow, except for checkout and rollover, which
// are groups of settings.
func (n *node) fillFrom(old *node) {
	for _, f := range old.fields {
		switch given := n.field(f.name); {
		case given == nil:
			n.fields = append(n.fields, f)
		case (f.name == "checkout" || f.name == "rollover") && given.kind == mapNode:
			given.fillFrom(f.value)
		}
	}
}

func (n *node) field(name string) *node {
	for _, f := range n.fields {
		if strings.EqualFold(strings.TrimSpace(f.name), name) {
			return f.value
		}
	}
	return nil
}

// KeyIn returns the key that a part's YAML or JSON gives, if it can be read.
func KeyIn(data []byte) string {
	if root, err := readRoot(data); err == nil {
		return root.word("key")
	}
	return ""
}
